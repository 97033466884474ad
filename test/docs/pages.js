// Reads the manual: its pages, their samples, links and headings.

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "../examples/programs.js";

const FENCED_BLOCK = /^( *)```(\w*).*\n([\s\S]*?)^ *```$/gm;

export const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  ...readdirSync(join(ROOT, "docs"), { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

export const readPage = (page, root = ROOT) => readFileSync(join(root, page), "utf8");

/** The `js` blocks that begin with a file name, such as `// tasks.js`, by that name. */
export function scriptsIn(markdown) {
  const blocks = markdown.matchAll(/^```js\n(\/\/ (\S+\.m?js)\n[\s\S]*?)^```$/gm);
  return Object.fromEntries([...blocks].map(([, code, name]) => [name, code]));
}

/** Neighbouring blocks that begin with a file name, such as `// worker.ts`, make one sample until a name repeats. */
export function samplesIn(markdown) {
  const samples = [];
  let open;
  for (const { 2: language, 3: code, index } of markdown.matchAll(FENCED_BLOCK)) {
    if (language !== "ts" && language !== "typescript") continue;
    const name = code.match(/^ *\/\/ ([\w-]+\.ts)\b/)?.[1];
    if (name === undefined || open === undefined || name in open.files) {
      open = { line: markdown.slice(0, index).split("\n").length, files: {} };
      samples.push(open);
    }
    open.files[name ?? "main.ts"] = code;
    if (name === undefined) open = undefined;
  }
  return samples;
}

/** The lines that a sample promises to print, each in a comment that starts with `=>`. */
export function promisedOutput(code) {
  return [...code.matchAll(/\/\/ => (.*)$/gm)].map(([, line]) => line);
}

const prose = (markdown) => markdown.replace(FENCED_BLOCK, "");

function relativeLinksIn(markdown) {
  const links = prose(markdown)
    .replace(/`[^`\n]*`/g, "")
    .matchAll(/\]\(([^)\s]+)|^\[[^\]]+\]: (\S+)|(?:src|href)="([^"]+)"/gm);
  return [...links]
    .map(([, inline, named, html]) => inline ?? named ?? html)
    .filter((link) => !/^[a-z]+:/.test(link));
}

function anchorsIn(markdown) {
  return [...prose(markdown).matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

/** Each relative link of a page, with the file that it leads to as a path from the root. */
export function linksFrom(page, root = ROOT) {
  return relativeLinksIn(readPage(page, root)).map((link) => {
    const [path, anchor] = link.split("#");
    return { link, file: path === "" ? page : join(dirname(page), decodeURI(path)), anchor };
  });
}

/** The links that lead to no file or heading under `root`, which is the repository or an installed package. */
export function brokenLinksFrom(page, root = ROOT) {
  const leadsSomewhere = ({ file, anchor }) =>
    !file.startsWith("..") &&
    existsSync(join(root, file)) &&
    (anchor === undefined || !file.endsWith(".md") || anchorsIn(readPage(file, root)).includes(anchor));
  return linksFrom(page, root)
    .filter((link) => !leadsSomewhere(link))
    .map(({ link }) => link);
}
