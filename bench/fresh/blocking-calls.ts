// A script that imports a pool, and blocks on one call after another.

import type { Readings } from "../harness/model.js";
import { openBlocking } from "../pools/open.js";
import { question } from "../pools/tasks.js";
import { check, library, MARKS, report, startClock } from "./program.js";

const elapsed = startClock();
const quote = await openBlocking(library);
const readings: Readings = {};
let id = 0;
for (const mark of MARKS) {
  for (; id < mark; id++) check(id, quote(question(id)));
  readings[mark] = elapsed();
}
report(readings);
