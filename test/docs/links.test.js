import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../examples/programs.js";
import { anchorsIn, PAGES, readPage, relativeLinksIn } from "./pages.js";

function leadsSomewhere(page, link) {
  const [path, anchor] = link.split("#");
  const target = path === "" ? page : join(dirname(page), decodeURI(path));
  if (!existsSync(join(ROOT, target))) return false;
  return anchor === undefined || !target.endsWith(".md") || anchorsIn(readPage(target)).includes(anchor);
}

test.each(PAGES)("every relative link in %s leads to a file or a heading", (page) => {
  expect(relativeLinksIn(readPage(page)).filter((link) => !leadsSomewhere(page, link))).toEqual([]);
});

test("the README links to every page", () => {
  const links = relativeLinksIn(readPage("README.md"));
  expect(PAGES.filter((page) => !links.includes(page))).toEqual(["README.md"]);
});
