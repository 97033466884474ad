import { SyncMessagePort } from "sync-message-port";
import { quote } from "../pools/tasks.js";
import { startWorker } from "./threads.js";

export function open() {
  const { port1, port2 } = SyncMessagePort.createChannel();
  const port = new SyncMessagePort(port1);
  port.on("message", (question) => port.postMessage(quote(question)));
  return startWorker(new URL("./sync-port-worker.js", import.meta.url), port2, [port2]);
}
