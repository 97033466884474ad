// As main.js, for the cases about the lives of a pool's workers.

import process from "node:process";
import { named, runCases } from "../browser/cases.js";
import { lifeCases } from "../workers/life-cases.js";
import { HOSTS } from "./hosts.js";

const cases = named("lives", lifeCases(HOSTS[process.argv[2]].pools));
await runCases(cases, (result) => console.log(JSON.stringify(result)));
