// What a function run by threads.js gets in place of imports.

import { createRequire } from "node:module";
import * as sabchan from "sabchan";
import * as asserts from "../conformance/assert.js";
import * as kinds from "../conformance/kinds.js";
import * as values from "./values.js";

export const toolkit = { ...sabchan, ...asserts, ...kinds, ...values, load: createRequire(import.meta.url) };
