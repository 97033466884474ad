// A synchronous call into async code, as a linter rule or a `require` hook needs.

import { workerPool } from "sabchan/workers";
import type { tasks } from "./tasks.js";

const { load } = workerPool<typeof tasks>(new URL("./tasks.js", import.meta.url)).callSync;
console.log(load(process.argv[2] ?? "package.json").name);
