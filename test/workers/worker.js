import { expose } from "sabchan/workers";
import { tasks } from "./tasks.js";

expose(tasks);
