// As pool.ts, with piscina.

import { Piscina } from "piscina";
import { isAnswerTo, question } from "../pools/tasks.js";

const filename = new URL("../pools/tasks.js", import.meta.url).href;
const pool = new Piscina({ filename, name: "quote", minThreads: 1, maxThreads: 1, recordTiming: false });
if (isAnswerTo(1, await pool.run(question(1)))) console.log("done");
