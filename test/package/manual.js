// Follows the manual in an installed package: its links, and the commands that run its examples.

import { deepStrictEqual, notDeepStrictEqual } from "node:assert/strict";
import { join } from "node:path";
import { brokenLinksFrom, PAGES, readPage } from "../docs/pages.js";
import { linesOf } from "../examples/programs.js";

export async function checkManual(project, check) {
  const installed = join(project, "node_modules/sabchan");

  await check("every page is installed, and each of its links leads to a file or a heading", () => {
    const broken = PAGES.flatMap((page) =>
      brokenLinksFrom(page, installed).map((link) => `${page}: ${link}`),
    );
    deepStrictEqual(broken, []);
  });

  await check("the installed examples run as the manual says", async () => {
    const commands = readPage("docs/README.md", installed).match(/(?<=^node ).*/gm);
    for (const command of commands)
      notDeepStrictEqual(await linesOf(command.split(" "), { cwd: project }), []);
  });
}
