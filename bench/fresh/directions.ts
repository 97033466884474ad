// A program or page that imports one of bench/directions, named by its first argument, and has its worker make calls.

import { openDirection } from "../directions/open.js";
import type { Readings } from "../harness/model.js";
import { library, report, startClock } from "./program.js";

const elapsed = startClock();
const run = await openDirection(library);
const readings: Readings = {};
await run(1);
readings[1] = elapsed();
await run(999);
readings[1000] = elapsed();
report(readings);
