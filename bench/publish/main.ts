// npm run bench:docs -- [FILE…], each from npm run bench -- --json FILE
// Stores those results, then rewrites every published figure from the store. The oldest Node's are the ones charted.

import { readFileSync, writeFileSync } from "node:fs";
import type { Results } from "../harness/model.js";
import { chart } from "./chart.js";
import { fillIn } from "./markdown.js";
import { headline, losses, summary } from "./overview.js";
import { store } from "./store.js";
import { tables } from "./tables.js";

function rewrite(page: string, sections: Record<string, string>): void {
  writeFileSync(page, fillIn(readFileSync(page, "utf8"), sections));
}

function read(file: string): Results {
  const run = JSON.parse(readFileSync(file, "utf8"));
  if (!Array.isArray(run?.results)) throw new Error(`${file} was not written by npm run bench -- --json`);
  return run;
}

try {
  const all = store(process.argv.slice(2).map(read));
  rewrite("README.md", { figures: headline(all[0]) });
  rewrite("docs/benchmarks.md", { summary: summary(all), losses: losses(all) });
  rewrite("docs/contributing/benchmark-tables.md", { figures: tables(all) });
  writeFileSync("docs/benchmarks.svg", chart(all[0]));
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
