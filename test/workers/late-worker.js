import { expose } from "sabchan/workers";
import { tasks } from "./tasks.js";

await new Promise((resolve) => setTimeout(resolve, 40));
expose(tasks);
