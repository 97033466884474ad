// Follows the manual in an installed package: its links, its samples, and the commands that run its examples.

import { deepStrictEqual, notDeepStrictEqual } from "node:assert/strict";
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { brokenLinksFrom, PAGES, promisedOutput, readPage, samplesIn } from "../docs/pages.js";
import { linesOf, run } from "../examples/programs.js";
import { runtimeBinary } from "../runtimes/binaries.js";

async function checkUncompiled(project, files) {
  const cwd = mkdtempSync(join(project, "sample-"));
  for (const [name, code] of Object.entries(files))
    writeFileSync(join(cwd, name), code.replaceAll("./worker.js", "./worker.ts"));
  const stdout = promisedOutput(files["main.ts"])
    .map((line) => `${line}\n`)
    .join("");
  const outcome = await run(runtimeBinary("node-24").path, ["main.ts"], { cwd });
  deepStrictEqual(outcome, { code: 0, stdout, stderr: "" });
}

export async function checkManual(project, check) {
  const installed = join(project, "node_modules/sabchan");

  await check("every page is installed, and each of its links leads to a file or a heading", () => {
    const broken = PAGES.flatMap((page) =>
      brokenLinksFrom(page, installed).map((link) => `${page}: ${link}`),
    );
    deepStrictEqual(broken, []);
  });

  await check("the samples run uncompiled on Node 24, as the manual says", async () => {
    for (const { files } of PAGES.flatMap((page) => samplesIn(readPage(page, installed))))
      await checkUncompiled(project, files);
  });

  await check("the installed examples run as the manual says", async () => {
    const commands = readPage("docs/README.md", installed).match(/(?<=^node ).*/gm);
    for (const command of commands)
      notDeepStrictEqual(await linesOf(command.split(" "), { cwd: project }), []);
  });
}
