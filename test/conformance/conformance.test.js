import { test } from "vitest";
import { nodeHost } from "./node-host.js";
import { conformanceCases } from "./suite.js";

for (const { name, run } of conformanceCases(nodeHost)) test(name, run);
