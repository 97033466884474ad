// A script whose every call can be cancelled. The clock starts once the first has been answered.

import { openLimited } from "../pools/open.js";
import { question } from "../pools/tasks.js";
import { check, library, report, startClock } from "./program.js";

const COUNT = 5000;

const quote = await openLimited(library, "quote");
check(0, await quote(question(0), new AbortController().signal));
const elapsed = startClock();
for (let id = 1; id <= COUNT; id++) check(id, await quote(question(id), new AbortController().signal));
report({ ns: elapsed() });
