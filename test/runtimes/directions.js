// Callbacks, services and connections on this runtime. Prints one line of JSON for each case.

import { named, runCases } from "../browser/cases.js";
import { directionCases, quickDirectionCases } from "../workers/directions/cases.js";
import { contextCases } from "../workers/directions/context-cases.js";
import { HOSTS } from "./hosts.js";

const [workers, extent] = process.argv.slice(2);
const casesFor = extent === "quick" ? quickDirectionCases : directionCases;

await runCases(
  named("directions", casesFor({ ...HOSTS[workers].pools, callerCases: contextCases })),
  (result) => console.log(JSON.stringify(result)),
);
