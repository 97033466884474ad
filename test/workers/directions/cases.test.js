// `npm run test:runtimes` has the other cases, on Node too.

import { test } from "vitest";
import { quickDirectionCases } from "./cases.js";

const host = { source: (file) => new URL(`../${file}`, import.meta.url), mayBlock: true };

for (const [name, run] of Object.entries(quickDirectionCases(host))) test(name, run);
