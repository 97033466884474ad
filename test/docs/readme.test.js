// The README's first examples are plain JavaScript, so that they run as pasted.

import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { linesOf, ROOT, scratchFolder } from "../examples/programs.js";
import { promisedOutput, readPage, scriptsIn } from "./pages.js";

const files = scriptsIn(readPage("README.md"));

// Inside the repository, where "sabchan" resolves to the built package.
const scratch = scratchFolder(join(ROOT, "build"));
scratch.write(files);
afterAll(scratch.remove);

test.each(["call.mjs", "channel.mjs"])("%s prints what it says", async (name) => {
  const promised = promisedOutput(files[name]);
  expect(promised).not.toEqual([]);
  expect(await linesOf([name], { cwd: scratch.path })).toEqual(promised);
});
