import { test } from "vitest";
import { poolCases } from "./cases.js";

const host = { source: (file) => new URL(file, import.meta.url), mayBlock: true, hasExitCodes: true };

for (const [name, run] of Object.entries(poolCases(host))) test(name, run);
