// Rewrites the figures in README.md and docs/, and the chart, from result files. The first file is the one charted.

import { readFileSync, writeFileSync } from "node:fs";
import type { Results } from "../harness/model.js";
import { chart } from "./chart.js";
import { fillIn } from "./markdown.js";
import { headline, losses, summary } from "./overview.js";
import { tables } from "./tables.js";

function rewrite(page: string, sections: Record<string, string>): void {
  writeFileSync(page, fillIn(readFileSync(page, "utf8"), sections));
}

const all = process.argv.slice(2).map((file): Results => JSON.parse(readFileSync(file, "utf8")));
if (all.length === 0) {
  console.error("usage: npm run bench:docs -- FILE… (each from npm run bench -- --json FILE)");
  process.exit(2);
}
rewrite("docs/benchmarks.md", { summary: summary(all), losses: losses(all), figures: tables(all) });
rewrite("README.md", { figures: headline(all[0]) });
writeFileSync("docs/benchmarks.svg", chart(all[0]));
