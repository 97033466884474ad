import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { scratchFolder } from "../examples/programs.js";
import { ENTRY_POINTS, reportOf } from "./report.js";

test.each(ENTRY_POINTS)("the public types of $name are those in its report", ({ types, report }) => {
  expect(reportOf(types), "if this change is meant, run `npm run api` and commit the result").toBe(
    readFileSync(report, "utf8"),
  );
});

test("a report has all that an export refers to, and nothing private or unused", () => {
  const folder = scratchFolder();
  onTestFinished(folder.remove);
  folder.write({
    "index.d.ts": 'export { type Box, open } from "./box.js";',
    "box.d.ts": `import type { Base as Parent, Size } from "./parts.js";
declare const brand: unique symbol;
/** A comment. */
export declare class Box extends Parent {
    #private;
    private secret: Unused;
    /** Another. */
    [brand]: Size;
}
export declare function open(): Box;
export declare function open(Unused: 1): Box;
export interface Unused {}`,
    "parts.d.ts": "export declare class Base {}\nexport type Size = 1 | 2;",
  });
  expect(reportOf(join(folder.path, "index.d.ts")).split("\n\n")).toEqual([
    "export {\n    type Box,\n    open,\n};",
    "class Base {}",
    "class Box extends Parent {\n    [brand]: Size;\n}",
    "const brand: unique symbol;",
    "function open(): Box;\nfunction open(Unused: 1): Box;",
    "type Size = 1 | 2;\n",
  ]);
});
