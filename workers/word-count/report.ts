import type { Totals } from "./count-folder.js";
import type { Skip } from "./walk.js";

const LINES_PER_LIST = 10;

const grouped = (value: number): string => Math.round(value).toLocaleString("en-US");

function printSkipped(skipped: Skip[]): void {
  const byReason = new Map<string, number>();
  for (const { reason } of skipped) byReason.set(reason, (byReason.get(reason) ?? 0) + 1);
  for (const reason of [...byReason.keys()].sort())
    console.log(`Skipped, ${reason}: ${byReason.get(reason)}`);
  const unreadable = skipped.filter(({ reason }) => reason === "unreadable");
  for (const { path, code } of unreadable.slice(0, LINES_PER_LIST))
    console.error(`cannot read ${path}: ${code}`);
}

export function printReport({ counts, files, bytes, skipped }: Totals, seconds: number): void {
  if (files === 0) {
    console.log("No text files found.");
  } else {
    const ranked = [...counts].sort(([a, countA], [b, countB]) => countB - countA || (a < b ? -1 : 1));
    const words = ranked.reduce((sum, [, count]) => sum + count, 0);
    const megabytes = bytes / 1e6;
    console.log();
    for (const [word, count] of ranked.slice(0, LINES_PER_LIST))
      console.log(`${grouped(count).padStart(12)}  ${word}`);
    console.log(
      `\nWords: ${grouped(words)} (${grouped(counts.size)} distinct). Files: ${grouped(files)} (${megabytes.toFixed(1)} MB).`,
    );
    console.log(
      `Took ${seconds.toFixed(2)} s: ${grouped(words / seconds)} words/s, ${(megabytes / seconds).toFixed(1)} MB/s.`,
    );
  }
  printSkipped(skipped);
}
