import { intercept } from "../host/intercept.js";
import type { Assignments } from "./assignments.js";

/** Watches one worker. There is one for each worker, however often `supervise` is called. */
export interface Monitor {
  readonly assignments: Assignments;
  /** Called after handles are added: the worker may have ended already. */
  review(): void;
}

/** Runs `after` whenever the worker's `terminate` is called, which no event reports. */
export function onTerminate(worker: { terminate(): unknown }, after: () => void): void {
  intercept(worker, "terminate", (terminate) => {
    const result = terminate();
    after();
    return result;
  });
}

/** What a Web Worker's error event tells. Browsers give only a text such as "Uncaught TypeError: no such job". */
export function causeOf({ error, message }: { error?: unknown; message?: string }): unknown {
  if (error) return error;
  if (!message) return { message: "the worker's script could not be loaded" };
  const [, name, text] = /^(?:Uncaught (?:\(in [^)]*\) )*)?(?:(\w+): )?(.*)/s.exec(message) as string[];
  return { name, message: text };
}
