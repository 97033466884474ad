export function table(heads: string[], lines: string[][]): string {
  const all = [heads, ...lines];
  const widths = heads.map((_, column) => Math.max(3, ...all.map((cells) => cells[column].length)));
  return [heads, widths.map((width) => "-".repeat(width)), ...lines]
    .map((cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`)
    .join("\n");
}

/** Replaces what stands between `<!-- NAME -->` and `<!-- end of NAME -->`, for each name. */
export function fillIn(page: string, sections: Record<string, string>): string {
  return Object.entries(sections).reduce((text, [name, contents]) => {
    const section = new RegExp(`(?<=<!-- ${name} -->\\n)[\\s\\S]*(?=<!-- end of ${name} -->)`);
    if (!section.test(text)) throw new Error(`the page has no section marked <!-- ${name} -->`);
    return text.replace(section, () => `\n${contents}\n\n`);
  }, page);
}
