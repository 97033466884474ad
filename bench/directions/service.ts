import { serve } from "sabchan/workers";
import { quote } from "../pools/tasks.js";
import { startWorker } from "./threads.js";

export const open = () =>
  startWorker(new URL("./service-worker.js", import.meta.url), serve({ quote }).address);
