import { workerPool } from "sabchan/workers";
import { expect, test } from "vitest";

test("a worker in TypeScript answers", async () => {
  const pool = workerPool(new URL("./tasks.js", import.meta.url));
  expect(await pool.call.double(21)).toBe(42);
  await pool.close();
});
