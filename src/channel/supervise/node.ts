import { tokenOfThreadId } from "../../host/thread.js";
import { Charges } from "./charges.js";
import { onTerminate, type Watch } from "./watch.js";

/** A `Worker` from `worker_threads`. */
export interface NodeWorker {
  readonly threadId: number;
  prependListener(event: "exit", listener: (code: number) => void): unknown;
  terminate(): unknown;
}

/** The exit event comes only once the thread has stopped, so a slow worker is never taken for dead. */
export function watchNodeWorker(worker: NodeWorker): Watch {
  const charges = new Charges();
  const { threadId } = worker;
  let hasExited = threadId < 0;
  let isLost = hasExited;
  const review = (): void => {
    if (!hasExited) return;
    charges.closeUnattached(isLost);
    if (threadId >= 0) charges.reap(tokenOfThreadId(threadId), isLost);
    // It had exited before it was first supervised, and Node has forgotten which thread it was.
    else for (const heir of charges.heirs()) charges.abandon(heir);
    charges.clear();
  };
  // A worker that is terminated before it starts exits with code 0.
  onTerminate(worker, () => {
    isLost ||= !hasExited;
  });
  // First, so that the user's own listeners see the endpoints closed.
  worker.prependListener("exit", (code) => {
    hasExited = true;
    isLost ||= code !== 0;
    review();
  });
  return { charges, review };
}
