// Rewrites the figures and the chart in docs/ from result files. The first file is the one charted.

import { readFileSync, writeFileSync } from "node:fs";
import type { Results } from "../harness/model.js";
import { chart } from "./chart.js";
import { tables } from "./tables.js";

const PAGE = "docs/benchmarks.md";
const FIGURES = /(?<=<!-- figures -->\n)[\s\S]*(?=<!-- end of figures -->)/;

const all = process.argv.slice(2).map((file): Results => JSON.parse(readFileSync(file, "utf8")));
if (all.length === 0) {
  console.error("usage: npm run bench:docs -- FILE… (each from npm run bench -- --json FILE)");
  process.exit(2);
}
writeFileSync("docs/benchmarks.svg", chart(all[0]));
writeFileSync(
  PAGE,
  readFileSync(PAGE, "utf8").replace(FIGURES, () => `\n${tables(all)}\n\n`),
);
