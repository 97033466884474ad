import { dirname } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { scratchFolder } from "../examples/programs.js";
import { brokenLinksFrom, linksFrom, PAGES } from "./pages.js";

const filesLinkedFrom = (page) => linksFrom(page).map(({ file }) => file);

test.each(PAGES)("every relative link in %s leads to a file or a heading", (page) => {
  expect(brokenLinksFrom(page)).toEqual([]);
});

test("a link to a missing file, to a missing heading or out of the package is broken", () => {
  const folder = scratchFolder();
  onTestFinished(folder.remove);
  folder.write({ "docs/a.md": "# Top\n[1](#top) [2](a.md#end) ![3](b.png) [4](../..) [5](../docs/a.md)" });
  expect(brokenLinksFrom("docs/a.md", folder.path)).toEqual(["a.md#end", "b.png", "../.."]);
});

test("the manual's first page lists every user's page", () => {
  const listed = ["docs/README.md", ...filesLinkedFrom("docs/README.md")];
  expect(PAGES.filter((page) => dirname(page) === "docs" && !listed.includes(page))).toEqual([]);
});

test("every page can be reached from the README", () => {
  const reached = new Set(["README.md"]);
  for (const page of reached) {
    for (const file of filesLinkedFrom(page)) if (PAGES.includes(file)) reached.add(file);
  }
  expect(PAGES.filter((page) => !reached.has(page))).toEqual([]);
});
