import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test } from "vitest";
import { countFolder } from "../../build/workers/word-count/count-folder.js";
import { linesOf, ROOT, runNode, scratchFolder } from "./programs.js";

const MAIN = join(ROOT, "build/workers/word-count/main.js");
const CHUNK_BYTES = 64 * 1024;

let folder;
beforeEach(() => {
  folder = scratchFolder();
});
afterEach(() => folder.remove());

/** The plain way: whole texts, on one thread. */
function countAlone(texts) {
  const counts = new Map();
  for (const run of texts.flatMap((text) => text.split(/[^\p{L}\p{M}]+/u))) {
    const word = run.toLowerCase();
    if (run !== "" && run.length <= 64) counts.set(word, (counts.get(word) ?? 0) + 1);
  }
  return counts;
}

const listed = (counts) => [...counts].map(([word, count]) => `${word} ${count}`).sort();

/** Runs the program with a module loaded first on every thread. */
function runWithPreload(source) {
  folder.write({ "preload.cjs": source });
  return runNode(["--require", join(folder.path, "preload.cjs"), MAIN, join(folder.path, "in")]);
}

test("with no argument, it prints what one thread counts in the default folder, and the rate", async () => {
  const root = join(ROOT, "node_modules/@types/node");
  const files = readdirSync(root, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const counts = countAlone(
    files.map((file) => readFileSync(join(file.parentPath ?? file.path, file.name), "utf8")),
  );
  const ranked = [...counts].sort((a, b) => b[1] - a[1]);
  const words = ranked.reduce((sum, [, count]) => sum + count, 0);

  const lines = (await linesOf([MAIN], { cwd: folder.path })).map((line) => line.replaceAll(",", "").trim());
  expect(lines.slice(2, 12)).toEqual(ranked.slice(0, 10).map(([word, count]) => `${count}  ${word}`));
  expect(lines[13]).toContain(`Words: ${words} (${counts.size} distinct). Files: ${files.length} (`);
  expect(lines[14]).toMatch(/^Took [\d.]+ s: \d+ words\/s [\d.]+ MB\/s\.$/);
});

test("every count matches one thread's, across chunk edges and past the size of one message", async () => {
  const spelled = (n) =>
    [...n.toString(26)].map((digit) => String.fromCharCode(97 + Number.parseInt(digit, 26)));
  const files = {
    empty: "",
    "a/b/odd": "__proto__ constructor İstanbul ΟΔΟΣ cafe\u0301 日本語 don't",
    // Over 2 MiB of distinct words, each as long as a word can be once it is in lower case.
    distinct: Array.from({ length: 9000 }, (_, n) => spelled(n).join("").padEnd(64, "İ")).join(" "),
    endless: `before ${"z".repeat(3 * CHUNK_BYTES)} after`,
    "limit-at-edge": `${" ".repeat(CHUNK_BYTES - 64)}${"y".repeat(64)} ${" ".repeat(CHUNK_BYTES - 65)}${"w".repeat(65)}`,
  };
  for (let cut = 0; cut < 12; cut++) files[`edges/${cut}`] = `${" ".repeat(CHUNK_BYTES - cut)}aé語𝒜z end`;
  folder.write(files);

  const totals = await countFolder(folder.path, 3);
  expect(listed(totals.counts)).toEqual(listed(countAlone(Object.values(files))));
  expect(totals).toMatchObject({
    files: Object.keys(files).length,
    bytes: Buffer.byteLength(Object.values(files).join("")),
    skipped: [],
  });
});

test("binary files, link loops and broken links are skipped, and the output says so", async () => {
  folder.write({ "deep/text": "one two two", image: Buffer.from("word\0word") });
  symlinkSync(folder.path, join(folder.path, "deep/loop"), "junction");
  symlinkSync(join(folder.path, "gone"), join(folder.path, "broken"), "junction");
  const lines = await linesOf([MAIN, folder.path]);
  expect(lines).toContain("Words: 3 (2 distinct). Files: 1 (0.0 MB).");
  expect(lines.slice(-2)).toEqual(["Skipped, binary: 1", "Skipped, link or special file: 2"]);
});

test("an unreadable file or folder is named, and the rest is counted", async () => {
  folder.write({ "in/open": "seen", "in/secret": "hidden", "in/locked/file": "hidden" });
  const barred = ["in/secret", "in/locked"].map((name) => join(folder.path, name));
  // Permissions do not stop root, so the two calls fail as they would for anyone else.
  const { code, stdout, stderr } = await runWithPreload(`
    const fs = require("node:fs");
    const barred = ${JSON.stringify(barred)};
    const denied = () => Object.assign(new Error("denied"), { code: "EACCES", syscall: "open" });
    const { openSync } = fs, { readdir } = fs.promises;
    fs.openSync = (path, ...rest) => { if (barred.includes(path)) throw denied(); return openSync(path, ...rest); };
    fs.promises.readdir = (path, ...rest) => barred.includes(path) ? Promise.reject(denied()) : readdir(path, ...rest);
    require("node:module").syncBuiltinESMExports();
  `);
  expect(code).toBe(0);
  expect(stdout).toContain("Words: 1 (1 distinct). Files: 1");
  expect(stdout).toContain("Skipped, unreadable: 2");
  for (const path of barred) expect(stderr).toContain(`cannot read ${path}: EACCES`);
});

test("a worker that dies fails the run, and no partial count is printed", async () => {
  folder.write({ "in/text": "one two" });
  const { code, stdout, stderr } = await runWithPreload(
    `if (require("node:worker_threads").threadId === 1) throw new Error("out of order");`,
  );
  expect(code).toBe(1);
  expect(stdout).not.toContain("Words:");
  expect(stderr).toContain("out of order");
  expect(stderr).toContain("the count is incomplete");
});

test("an empty folder is not an error", async () => {
  expect((await linesOf([MAIN, folder.path])).at(-1)).toBe("No text files found.");
});

test("under npm start, DIR is relative to where the user ran npm", async () => {
  folder.write({ "docs/text": "only these four words" });
  const env = { ...process.env, npm_lifecycle_event: "start", INIT_CWD: folder.path };
  expect(await linesOf([MAIN, "docs"], { env })).toContain("Words: 4 (4 distinct). Files: 1 (0.0 MB).");
});

test.each([
  [["missing"], "missing: there is no such folder"],
  [["file"], "file: it is not a folder"],
  [["one", "two"], "expected one folder, got 2"],
])("the arguments %j get the reason and the usage, not a stack trace", async (args, reason) => {
  folder.write({ file: "" });
  const { code, stderr } = await runNode([MAIN, ...args], { cwd: folder.path });
  expect(code).toBe(2);
  expect(stderr).toContain(reason);
  expect(stderr).toContain("usage: npm start");
  expect(stderr).not.toContain("    at ");
});
