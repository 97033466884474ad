// The page that makes one run of a warm row in a browser. This file is also its workers.

import { Inbox } from "../harness/inbox.js";
import { measureRow } from "../harness/measure.js";
import type { Thread } from "../harness/model.js";
import { serve } from "../harness/serve.js";
import { warmRow } from "../rows/index.js";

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
  const result = await measureRow({ spawn }, warmRow(location.search.slice(1)));
  fetch("/result", { method: "POST", body: JSON.stringify(result) });
} else {
  const handle = serve();
  self.onmessage = ({ data }) => handle(data).then((outcome) => self.postMessage(outcome), reportError);
}
