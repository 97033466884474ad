// npm run api

import { writeFileSync } from "node:fs";
import { ENTRY_POINTS, reportOf } from "./report.js";

for (const { types, report } of ENTRY_POINTS) writeFileSync(report, reportOf(types));
