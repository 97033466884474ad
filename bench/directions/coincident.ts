import coincident from "coincident/main";
import type { Run } from "../harness/model.js";
import { quote } from "../pools/tasks.js";

export function open(): Run {
  // Its README advises this where nothing is transferred.
  const { Worker } = coincident({ transfer: false });
  const { proxy } = new Worker(new URL("./coincident-worker.js", import.meta.url));
  proxy.quote = quote;
  return proxy.ask;
}
