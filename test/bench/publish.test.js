import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { readPage } from "../docs/pages.js";
import { linesOf, ROOT, scratchFolder } from "../examples/programs.js";

const measured = (name, ns, way) => ({ name, way, ns, minNs: ns, maxNs: ns });
const row = (id, measurements, more) => ({ id, title: id, targets: {}, skipped: [], measurements, ...more });

const results = (runtime, postedNs) =>
  JSON.stringify({
    runtime,
    hardware: "an abacus",
    rows: [
      row("f64", [measured("sabchan", 50), measured("postMessage", postedNs)], {
        targets: { postMessage: 777 },
      }),
      row("won", [measured("sabchan", 10), measured("rival", 20), measured("sabchan, another way", 5)]),
      row("ways", [
        measured("sabchan", 10),
        measured("rival", 30, "slowly"),
        measured("rival", 4, "quickly"),
      ]),
      row("fresh-10k", [measured("sabchan", 60e6), measured("postMessage", 90e6)], { isFresh: true }),
    ],
  });

function linesOfSection(text, name) {
  const section = text.split(`<!-- ${name} -->`)[1].split(`<!-- end of ${name} -->`)[0];
  const lines = section.split("\n").filter((line) => /^\| [^-]/.test(line));
  return lines.slice(1).map((line) => line.replace(/ +/g, " "));
}

it("bench:docs publishes the headline figures and every loss, and no target", async () => {
  const folder = scratchFolder();
  onTestFinished(folder.remove);
  folder.write({
    "README.md": readPage("README.md"),
    "docs/benchmarks.md": readPage("docs/benchmarks.md"),
    "a.json": results("Node", 2000),
    "b.json": results("Bun", 25),
  });
  await linesOf([join(ROOT, "build/bench/publish/main.js"), "a.json", "b.json"], { cwd: folder.path });
  const [readme, page] = ["README.md", "docs/benchmarks.md"].map((name) =>
    readFileSync(join(folder.path, name), "utf8"),
  );
  expect(linesOfSection(readme, "figures")).toEqual([
    "| A number | 50 ns | 2 µs by postMessage | 40× |",
    "| A whole process that takes 10,000 objects | 60 ms | 90 ms by postMessage | 1.5× |",
  ]);
  expect(linesOfSection(page, "summary")[0]).toBe("| A number | postMessage | 40× | 0.5× |");
  expect(linesOfSection(page, "losses")).toEqual([
    "| ways | rival | 0.4× | 0.4× |",
    "| f64 | postMessage | 40× | 0.5× |",
  ]);
  expect(page).not.toContain("777");
});
