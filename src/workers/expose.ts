import { wrongType } from "../describe.js";
import { workerThreads } from "./node.js";
import { type Invitation, POOL_MARK } from "./protocol.js";
import { serve } from "./serve.js";

/** The last object exposed: a module's imports, which may expose their own, run before it does. */
let exposed: object | undefined;
let isServing = false;

function accept(message: unknown): void {
  if (isServing || (message as Invitation | undefined)?.sabchanInvitation === undefined) return;
  isServing = true;
  serve(exposed as object, message as Invitation);
}

/** A listener would keep a Node worker alive and take its messages, so only a pool's worker gets one. */
function awaitInvitation(): void {
  if (workerThreads?.parentPort && workerThreads.getEnvironmentData(POOL_MARK)) {
    // This thread's own workers would inherit it.
    workerThreads.setEnvironmentData(POOL_MARK);
    workerThreads.parentPort.on("message", accept);
  } else if ("WorkerGlobalScope" in globalThis && !workerThreads?.parentPort) {
    addEventListener("message", ({ data }) => accept(data));
  }
}

/**
 * Lets a pool call this object's functions. Outside a pool's worker it does nothing. Returns the object.
 *
 * @example
 * export const tasks = expose({ add: (a: number, b: number) => a + b });
 */
export function expose<T extends object>(tasks: T): T {
  if (typeof tasks !== "object" || tasks === null) throw wrongType("tasks", "an object of functions", tasks);
  if (exposed === undefined) awaitInvitation();
  exposed = tasks;
  return tasks;
}
