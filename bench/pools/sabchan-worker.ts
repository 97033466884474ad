import { expose } from "sabchan/workers";
import * as tasks from "./tasks.js";

expose(tasks);
