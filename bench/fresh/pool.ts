// A whole program: start a pool, and get one result.

import { workerPool } from "sabchan/workers";
import * as tasks from "../pools/tasks.js";

const pool = workerPool<typeof tasks>(new URL("../pools/sabchan-worker.js", import.meta.url), { size: 1 });
if (tasks.isAnswerTo(1, await pool.call.quote(tasks.question(1)))) console.log("done");
