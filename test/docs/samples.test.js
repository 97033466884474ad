// Every ts block in the manual is compiled strictly and run. If it has `// =>` comments, they are its exact output.

import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { linesOf, ROOT, runNode, scratchFolder, TSC } from "../examples/programs.js";
import { PAGES, promisedOutput, readPage, samplesIn } from "./pages.js";

const samples = PAGES.flatMap((page) =>
  samplesIn(readPage(page)).map(({ line, files }) => ({
    where: `${page}:${line}`,
    folder: `${page}-${line}`,
    files,
  })),
);

// Inside the repository, where "sabchan" resolves to the built package.
const scratch = scratchFolder(join(ROOT, "build"));
let compiled;

beforeAll(async () => {
  for (const { folder, files } of samples) {
    scratch.write(
      Object.fromEntries(Object.entries(files).map(([name, code]) => [`${folder}/${name}`, code])),
    );
  }
  const compilerOptions = {
    target: "ES2022",
    module: "NodeNext",
    types: ["node"],
    strict: true,
    skipLibCheck: true,
    rootDir: ".",
  };
  scratch.write({ "tsconfig.json": JSON.stringify({ compilerOptions }) });
  compiled = await runNode([TSC, "-p", "."], { cwd: scratch.path });
});
afterAll(scratch.remove);

test("blocks are grouped into samples, and none is passed over", () => {
  const blocks = ["// main.ts\na", "// worker.ts\nb", "// worker.ts\nc", "// main.ts\nd", "e", "f"];
  const found = samplesIn(blocks.map((code) => `\`\`\`ts\n${code}\n\`\`\`\n`).join(""));
  expect(found.map(({ files }) => Object.keys(files).join())).toEqual([
    "main.ts,worker.ts",
    "worker.ts,main.ts",
    "main.ts",
    "main.ts",
  ]);
  const fences = PAGES.flatMap((page) => readPage(page).match(/```(ts|typescript)\b/g) ?? []);
  expect(samples.flatMap(({ files }) => Object.keys(files))).toHaveLength(fences.length);
});

test("every sample type-checks", () => {
  expect(compiled).toEqual({ code: 0, stdout: "", stderr: "" });
});

test.each(samples)("the sample at $where runs, and exits by itself", async ({ folder, files }) => {
  expect(Object.values(files).join()).toMatch(/from "sabchan[/"]/);
  const lines = await linesOf(["main.js"], { cwd: join(scratch.path, folder) });
  const promised = promisedOutput(files["main.ts"]);
  if (promised.length > 0) expect(lines).toEqual(promised);
});
