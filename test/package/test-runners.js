// Runs users' tests under jest, vitest and node:test, in a project that has the package installed.

import { match, ok } from "node:assert/strict";
import { cpSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readPage, scriptsIn } from "../docs/pages.js";
import { ROOT, run } from "../examples/programs.js";
import { runtimeBinary } from "../runtimes/binaries.js";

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

async function runTests(project, args, { node = process.execPath, settings } = {}) {
  const env = { ...process.env, NO_COLOR: "1", ...settings };
  const { code, stdout, stderr } = await run(node, args, { cwd: project, env, timeout: 120_000 });
  return { code, output: stdout + stderr };
}

/** The run must pass some tests, and end by itself with nothing left open. */
async function mustPass(project, args, options) {
  const { code, output } = await runTests(project, args, options);
  const isClean = /[1-9]\d* passed|pass [1-9]/.test(output) && !/open handle|did not exit/.test(output);
  ok(code === 0 && isClean, `it ended with ${code}\n${output}`);
}

async function checkTestingPage(project, check) {
  const { "vitest.config.js": config, ...scripts } = scriptsIn(readPage("docs/testing.md"));
  for (const [name, code] of Object.entries(scripts)) writeFileSync(join(project, name), code);
  for (const environment of ["node", "jsdom"]) {
    await check(`vitest, ${environment}: the tests in docs/testing.md pass`, () =>
      mustPass(project, [...VITEST, `--environment=${environment}`, ".test.js"]),
    );
  }

  for (const [runtime, complaint] of Object.entries({
    "node-20": /Unknown file extension "\.ts"/,
    "node-24": /Cannot find module '.*helper\.js'/,
  })) {
    await check(`vitest, ${runtime}: a TypeScript worker needs the setting in docs/testing.md`, async () => {
      const folder = join(project, runtime);
      cpSync(join(project, "typescript"), folder, { recursive: true });
      // Under this name in the repository, `npm test` would take it for one of its own.
      renameSync(join(folder, "pool.js"), join(folder, "pool.test.js"));
      const options = { node: runtimeBinary(runtime).path };
      writeFileSync(join(folder, "vitest.config.js"), "export default {};\n");
      match((await runTests(folder, VITEST, options)).output, complaint);
      writeFileSync(join(folder, "vitest.config.js"), config);
      await mustPass(folder, VITEST, options);
    });
  }
}

/** `installed` is a project that has the package. The tests get one of their own beside it. */
export async function checkTestRunners(installed, check) {
  const project = `${installed}-tested`;
  cpSync(join(ROOT, "test/package/runners"), project, { recursive: true });
  cpSync(join(installed, "node_modules/sabchan"), join(project, "node_modules/sabchan"), { recursive: true });
  for (const tool of ["jest-environment-jsdom", "jsdom", "tsx", "vitest", "vue"]) {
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
        mustPass(project, args, { settings: { FAKE_TIMERS: when } }),
      );
    }
  }
  await checkTestingPage(project, check);
}
