import type { MessagePort } from "node:worker_threads";
import { SyncMessagePort } from "sync-message-port";
import type { Answer, Question } from "../pools/tasks.js";
import { askBlocking } from "./asking.js";
import { takeOrders } from "./threads.js";

takeOrders((plain: MessagePort) => {
  const port = new SyncMessagePort(plain);
  function quote(question: Question): Answer {
    port.postMessage(question);
    return port.receiveMessage() as Answer;
  }
  return (count) => askBlocking(quote, count);
});
