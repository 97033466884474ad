import type { Assignments } from "./assignments.js";

/** Watches one worker. There is one for each worker, however often `supervise` is called. */
export interface Monitor {
  readonly assignments: Assignments;
  /** Called after handles are added: the worker may have ended already. */
  review(): void;
}

/** Runs `after` whenever the worker's `terminate` is called, which no event reports. */
export function onTerminate(worker: { terminate(): unknown }, after: () => void): void {
  const { terminate } = worker;
  Object.defineProperty(worker, "terminate", {
    configurable: true,
    writable: true,
    value(...args: unknown[]): unknown {
      const result = Reflect.apply(terminate, this, args);
      after();
      return result;
    },
  });
}
