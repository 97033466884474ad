import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { readPage } from "../docs/pages.js";
import { ROOT, scratchFolder } from "../examples/programs.js";

const STORE = "bench/published.jsonl";
const SUMMARY = "docs/benchmarks.md";
const TABLES = "docs/contributing/benchmark-tables.md";
const WRITTEN = ["README.md", SUMMARY, TABLES, "docs/benchmarks.svg", STORE];

const measured = (name, costs, way) => ({ name, way, costs });
const thrice = (cost) => [cost, cost, cost];

function result(id, ours, peers, more) {
  const measurements = [measured("sabchan", ours), ...peers];
  return { id, title: id, unit: "ns", isFresh: false, targets: {}, skipped: [], measurements, ...more };
}

const posted = (id, ours, theirs, more) => result(id, ours, [measured("postMessage", theirs)], more);
const run = (runtime, ...results) => ({ runtime, hardware: "an abacus", results });

/** A copy of the pages, to publish into. */
function project(stored = "") {
  const folder = scratchFolder();
  onTestFinished(folder.remove);
  folder.write({ ...Object.fromEntries(WRITTEN.map((page) => [page, readPage(page)])), [STORE]: stored });
  const read = (page) => readPage(page, folder.path);
  return {
    read,
    publish(...runs) {
      const files = Object.fromEntries(runs.map((one, index) => [`${index}.json`, JSON.stringify(one)]));
      folder.write(files);
      const args = [join(ROOT, "build/bench/publish/main.js"), ...Object.keys(files)];
      return spawnSync(process.execPath, args, { cwd: folder.path, encoding: "utf8" }).stderr;
    },
    linesOf(page, name) {
      const section = read(page).split(`<!-- ${name} -->`)[1].split(`<!-- end of ${name} -->`)[0];
      const lines = section.split("\n").filter((line) => /^\| [^-]/.test(line));
      return lines.slice(1).map((line) => line.replace(/ +/g, " "));
    },
  };
}

it("a ratio is by total time, with its range, and is level where that spans 1", () => {
  const { publish, linesOf, read } = project();
  const complaint = publish(
    run(
      "Node 20.1.0",
      posted("f64", [50, 50, 200], thrice(2000), { targets: { postMessage: 777 } }),
      posted("fresh-10k", thrice(60e6), [54e6, 90e6, 126e6], { isFresh: true }),
    ),
  );
  expect(complaint).toBe("");
  expect(linesOf("README.md", "figures")).toEqual([
    "| Importing, then the first 10,000 objects | fresh | 60 ms | 90 ms by postMessage | level (0.9–2.1) |",
    "| A number | warm | 100 ns | 2 µs by postMessage | 20× (10–40) |",
  ]);
  expect(read(SUMMARY) + read(TABLES)).not.toContain("777");
});

it("a loss on any runtime is listed, against the peer's fastest way", () => {
  const { publish, linesOf } = project();
  const ways = [measured("rival", thrice(30), "slowly"), measured("rival", [3, 4, 5], "quickly")];
  publish(
    run("Bun 1.0.0", posted("f64", thrice(50), [20, 25, 30])),
    run(
      "Node 20.1.0",
      posted("f64", thrice(50), [1500, 2000, 2500]),
      result("object", thrice(10), ways),
      result("line", thrice(10), [measured("sabchan, another way", thrice(5))]),
      posted("trip", thrice(10), [5, 6, 11]),
    ),
  );
  expect(linesOf(SUMMARY, "losses")).toEqual([
    "| object | warm | rival | 0.4× (0.3–0.5) | |",
    "| f64 | warm | postMessage | 40× (30–50) | 0.5× (0.4–0.6) |",
  ]);
});

it("a partial run replaces only its own rows on its own runtime", () => {
  const { publish, linesOf } = project();
  const row = (id, times) => posted(id, thrice(1), [times - 1, times, times + 1]);
  publish(run("Node 24.0.0", row("f64", 3)), run("Node 20.1.0", row("f64", 4), row("line", 5)));
  publish(run("Node 20.2.0", row("f64", 8)));
  expect(linesOf(SUMMARY, "summary")).toEqual([
    "| A number | warm | postMessage | 8× (7–9) | 3× (2–4) |",
    "| A 45-character string | warm | postMessage | 5× (4–6) | |",
  ]);
});

it.each([
  [run("Node 20.1.0", posted("f64", [1, 1], [2, 2])), /f64 on Node 20.1.0 was run fewer than 3 times/],
  [{ name: "sabchan" }, /1.json was not written by npm run bench/],
])("what cannot be published is refused, and nothing is written", (bad, complaint) => {
  const { publish, read } = project(readPage(STORE));
  expect(publish(run("Node 20.1.0", posted("line", thrice(1), thrice(2))), bad)).toMatch(complaint);
  for (const page of WRITTEN) expect(read(page)).toBe(readPage(page));
});

it("the published figures are those of the stored results", () => {
  const { publish, read } = project(readPage(STORE));
  expect(publish()).toBe("");
  for (const page of WRITTEN) expect(read(page), page).toBe(readPage(page));
});
