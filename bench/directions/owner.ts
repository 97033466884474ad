// The pool's owner is a worker, as the connected caller is, so that both start as many threads.

import { startWorker } from "./threads.js";

export const open = () => startWorker(new URL("./owner-worker.js", import.meta.url), undefined);
