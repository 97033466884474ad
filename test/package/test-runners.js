// Runs users' tests under jest, vitest and node:test, in a project that has the package installed.

import { ok } from "node:assert/strict";
import { cpSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readPage } from "../docs/pages.js";
import { ROOT, run } from "../examples/programs.js";

const TOOLS = join(ROOT, "test/package/node_modules");
const JEST = [join(TOOLS, "jest/bin/jest.js"), "--detectOpenHandles", "--no-cache", "--testTimeout=60000"];
const VITEST = [join(TOOLS, "vitest/vitest.mjs"), "run", "--testTimeout=60000"];

const jest = (environment) => [...JEST, `--env=${environment}`, "--testMatch=**/jest.cjs"];
const vitest = (environment) => [...VITEST, `--environment=${environment}`, "vitest.js"];

const RUNNERS = {
  "jest, node": jest("node"),
  "jest, jsdom": jest("jsdom"),
  "vitest, node": vitest("node"),
  "vitest, jsdom": vitest("jsdom"),
  "node:test": ["node-test.js"],
};

/** The run must pass some tests, and end by itself with nothing left open. */
async function mustPass(project, args, settings) {
  const env = { ...process.env, NO_COLOR: "1", ...settings };
  const { code, stdout, stderr } = await run(process.execPath, args, { cwd: project, env, timeout: 120_000 });
  const output = stdout + stderr;
  const isClean = /[1-9]\d* passed|pass [1-9]/.test(output) && !/open handle|did not exit/.test(output);
  ok(code === 0 && isClean, `it ended with ${code}\n${output}`);
}

/** `installed` is a project that has the package. The tests get one of their own beside it. */
export async function checkTestRunners(installed, check) {
  const project = `${installed}-tested`;
  cpSync(join(ROOT, "test/package/runners"), project, { recursive: true });
  cpSync(join(installed, "node_modules/sabchan"), join(project, "node_modules/sabchan"), { recursive: true });
  for (const tool of ["jest-environment-jsdom", "jsdom", "vitest", "vue"]) {
    symlinkSync(join(TOOLS, tool), join(project, "node_modules", tool));
  }
  writeFileSync(join(project, "package.json"), '{ "private": true, "type": "module" }\n');
  writeFileSync(
    join(project, "vitest.config.js"),
    'export default { test: { include: ["vitest.js", "*.test.js"] } };\n',
  );

  for (const [runner, args] of Object.entries(RUNNERS)) {
    for (const when of ["before", "after"]) {
      await check(`${runner}: works with timers faked ${when} the import`, () =>
        mustPass(project, args, { FAKE_TIMERS: when }),
      );
    }
  }
  await check("the tests in docs/testing.md pass", () => {
    for (const [, code, name] of readPage("docs/testing.md").matchAll(
      /^```js\n(\/\/ (\S+)\n[\s\S]*?)^```$/gm,
    )) {
      writeFileSync(join(project, name), code);
    }
    return mustPass(project, [...VITEST, ".test.js"]);
  });
}
