import { test } from "vitest";
import { lifeCases } from "./life-cases.js";

const host = { source: (file) => new URL(file, import.meta.url), mayBlock: true };

for (const [name, run] of Object.entries(lifeCases(host))) test(name, run);
