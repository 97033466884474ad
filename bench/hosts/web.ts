// The page that measures one row in a browser. This file is also its workers.

import { Inbox } from "../harness/inbox.js";
import { measureRow } from "../harness/measure.js";
import type { Row, Thread } from "../harness/model.js";
import { serve } from "../harness/serve.js";
import { rows } from "../rows.js";

/** A browser that has just started keeps a core busy for a few seconds. */
const SETTLE_MS = 5000;

function spawn(): Thread {
  const inbox = new Inbox();
  const worker = new Worker(import.meta.url, { type: "module" });
  worker.onmessage = ({ data }) => inbox.deliver(data);
  worker.onerror = ({ message }) => inbox.fail(new Error(message));
  return {
    post: (message, transfer = []) => worker.postMessage(message, transfer),
    next: inbox.next,
    terminate: () => worker.terminate(),
  };
}

if (typeof document === "object") {
  const row = rows.find(({ id }) => id === location.search.slice(1)) as Row;
  const settled = new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
  settled
    .then(() => measureRow({ spawn }, row))
    .then(
      (result) => fetch("/result", { method: "POST", body: JSON.stringify(result) }),
      (error) => fetch("/failure", { method: "POST", body: String(error) }),
    );
} else {
  const handle = serve();
  self.onmessage = ({ data }) => handle(data).then((outcome) => self.postMessage(outcome), reportError);
}
