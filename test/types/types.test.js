import { expect, test } from "vitest";
import { runNode, TSC } from "../examples/programs.js";

test("the built declarations infer what test/types/cases says, and refuse its mistakes", async () => {
  expect(await runNode([TSC, "-p", "test/types"])).toEqual({ code: 0, stdout: "", stderr: "" });
});
