// npm run test:package: installs the package as a user would, and runs the packaging linters on it.
// It packs and installs in a temporary folder. Its tools are installed beside it when first needed.

import { deepStrictEqual, ok } from "node:assert/strict";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { linesOf, ROOT, run, scratchFolder, TSC } from "../examples/programs.js";
import { checkManual } from "./manual.js";
import { checkPools } from "./pools.js";
import { checkTestRunners } from "./test-runners.js";

const HERE = join(ROOT, "test/package");
const TOOLS = join(HERE, "node_modules");
const OLD_TSC = join(TOOLS, "typescript/bin/tsc");
/** What is bundled, and the most KB that it may take, minified and gzipped: a little above its size, to show growth. */
const SIZES = [
  ["bounded alone", 'export { bounded } from "sabchan"', 36],
  ["sabchan", 'export * from "sabchan"', 42],
  ["sabchan/workers", 'export * from "sabchan/workers"', 45],
  ["sabchan with sabchan/workers", 'export * from "sabchan"; export * from "sabchan/workers"', 68],
];

const scratch = scratchFolder();
const tally = { passed: 0, failed: 0 };

async function check(name, body) {
  try {
    await body();
    tally.passed++;
    console.log(`ok    ${name}`);
  } catch (error) {
    tally.failed++;
    console.log(`FAIL  ${name}\n${error.message.replace(/^/gm, "      ")}`);
  }
}

async function must(cwd, command, ...args) {
  const { code, stdout, stderr } = await run(command, args, { cwd, timeout: 600_000 });
  ok(code === 0, `${command} ${args.join(" ")} ended with ${code}\n${stdout}${stderr}`);
  return stdout;
}

const node = (cwd, ...args) => must(cwd, process.execPath, ...args);
const NPM_FLAGS = ["--no-audit", "--no-fund", "--prefer-offline"];
const npm = (cwd, ...args) => must(cwd, "npm", ...args, ...NPM_FLAGS);

async function installTools() {
  const lock = readFileSync(join(HERE, "package-lock.json"), "utf8");
  const stamp = join(TOOLS, ".installed-from");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === lock) return;
  await npm(HERE, "ci");
  writeFileSync(stamp, lock);
}

/** A repository of the files as they are now, committed or not, without anything built or installed. */
async function snapshot() {
  const repository = join(scratch.path, "repository");
  const names = await must(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const name of names.split("\0")) {
    if (name !== "" && existsSync(join(ROOT, name))) cpSync(join(ROOT, name), join(repository, name));
  }
  const settings = ["user.name=test", "user.email=test@example.com", "commit.gpgsign=false"];
  const git = (...args) =>
    must(repository, "git", ...settings.flatMap((setting) => ["-c", setting]), ...args);
  await git("init");
  await git("add", ".");
  await git("commit", "-m", "Snapshot");
  return repository;
}

async function checkInstall(source, spec) {
  const project = join(scratch.path, source);
  cpSync(join(HERE, "fixtures"), project, { recursive: true });
  cpSync(join(project, "typed.mts"), join(project, "typed.cts"));
  cpSync(join(ROOT, "test/types"), join(project, "types"), { recursive: true });
  writeFileSync(join(project, "package.json"), '{ "private": true, "type": "module" }\n');

  await check(`${source}: installs with no warning about scripts, and brings no other package`, async () => {
    const { code, stdout, stderr } = await run("npm", ["install", spec, ...NPM_FLAGS], {
      cwd: project,
      timeout: 600_000,
    });
    ok(code === 0 && !/install.scripts/.test(stderr), `npm ended with ${code}\n${stdout}${stderr}`);
    const installed = readdirSync(join(project, "node_modules")).filter((name) => !name.startsWith("."));
    deepStrictEqual(installed, ["sabchan"]);
  });
  await check(`${source}: runs from import and require`, async () => {
    deepStrictEqual(await linesOf(["import.mjs"], { cwd: project }), ["1", "2", "3"]);
  });
  for (const [compiler, tsc] of Object.entries({
    "the project's TypeScript": TSC,
    "TypeScript 5.4": OLD_TSC,
  })) {
    await check(`${source}: types hold under ${compiler}, with skipLibCheck off`, async () => {
      const strict = [tsc, "--strict", "--noEmit", "--target", "es2022"];
      await node(project, tsc, "-p", "types");
      await node(project, tsc, "-p", "types", "--module", "esnext", "--moduleResolution", "bundler");
      await node(project, ...strict, "--module", "nodenext", "typed.mts", "typed.cts");
    });
  }
  return project;
}

async function checkNodeTypes(project) {
  const flags = ["--strict", "--noEmit", "--target", "es2022", "--module", "nodenext", "--lib", "es2022"];
  await node(
    project,
    TSC,
    ...flags,
    "--typeRoots",
    join(ROOT, "node_modules/@types"),
    "--types",
    "node",
    "typed.mts",
  );
}

async function checkVite(project) {
  writeFileSync(join(project, "index.html"), '<script type="module" src="./app.js"></script>\n');
  // Without the preload helper, which needs a document, the page's script also runs on Node.
  writeFileSync(join(project, "vite.config.js"), "export default { build: { modulePreload: false } };\n");
  deepStrictEqual(
    await linesOf([join(TOOLS, "vite/bin/vite.js"), "build", "--logLevel", "warn"], { cwd: project }),
    [],
  );
  const assets = join(project, "dist/assets");
  const [script, ...others] = readdirSync(assets);
  deepStrictEqual(others, []);
  ok(
    !/["'`]node:|browser-external/.test(readFileSync(join(assets, script), "utf8")),
    "it mentions a Node module",
  );
  deepStrictEqual(await linesOf([script], { cwd: assets }), ["1", "2", "3"]);
}

async function gzippedKilobytes(project, contents) {
  const stdin = { contents, resolveDir: project };
  const { outputFiles } = await build({ stdin, bundle: true, minify: true, format: "esm", write: false });
  return gzipSync(outputFiles[0].contents, { level: 9 }).length / 1024;
}

async function checkSize(project, what, entry, limit) {
  const size = await gzippedKilobytes(project, entry);
  console.log(`      ${what}, minified and gzipped: ${size.toFixed(1)} KB`);
  ok(size <= limit, "the library has grown");
}

async function checkAll() {
  await installTools();
  const repository = await snapshot();
  await checkInstall("git", `git+${pathToFileURL(repository)}`);

  await npm(repository, "ci");
  const [{ filename, files }] = Object.values(JSON.parse(await npm(repository, "pack", "--json")));
  const tarball = join(repository, filename);
  await check("the tarball holds only the build, the manual, the examples and the licence", () => {
    const expected =
      /^(dist\/.+\.(js|ts|json)|docs\/.+\.(md|svg|png)|(build\/)?workers\/.+|(README|CONTRIBUTING)\.md|LICENSE|package\.json)$/;
    deepStrictEqual(
      files.map(({ path }) => path).filter((path) => !expected.test(path)),
      [],
    );
  });
  const project = await checkInstall("tarball", tarball);
  await checkManual(project, check);
  await check("types hold with Node's types and no DOM", () => checkNodeTypes(project));
  await check("Vite bundles it, and the bundle runs", () => checkVite(project));
  await checkPools(project, check);
  await checkTestRunners(project, check);
  await check("publint has nothing to say", async () => {
    const report = await node(project, join(TOOLS, ".bin/publint"), "run", tarball, "--strict");
    ok(report.includes("All good"), report);
  });
  await check("arethetypeswrong finds no problem", () =>
    node(project, join(TOOLS, ".bin/attw"), tarball, "--no-definitely-typed"),
  );
  for (const [what, entry, limit] of SIZES)
    await check(`${what} is within ${limit} KB`, () => checkSize(project, what, entry, limit));
}

await checkAll().catch((error) => check("setting up", () => Promise.reject(error)));
scratch.remove();
console.log(`${tally.passed} passed, ${tally.failed} failed`);
process.exitCode = tally.failed > 0 ? 1 : 0;
