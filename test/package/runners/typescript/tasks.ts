import { expose } from "sabchan/workers";
import { double } from "./helper.js";

export const tasks = expose({ double });
