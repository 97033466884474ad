// The last moment of a Node worker. A plain `exit` listener is too early: the program's later ones may still
// send, change the exit code or throw.

import { intercept } from "./intercept.js";
import { runtime } from "./thread.js";

interface NodeProcess {
  exitCode?: number | string;
  on(event: "exit" | "uncaughtExceptionMonitor", listener: (detail: never) => void): void;
  off(event: "exit", listener: (code: number) => void): void;
}

/** This worker is ending, so the callbacks of a pending promise may never run. */
export let isExiting = false;

/** Calls back once, on return, throw and `process.exit`, but not on `terminate()`. `error` is an uncaught one. */
export function atWorkerExit(callback: (exitCode: number, error: unknown) => void): void {
  const { process } = globalThis as unknown as { process: NodeProcess };
  let isOver = false;
  let isEmitting = false;
  let uncaught: unknown;
  /** Where `emit` is bypassed: the last uncaught error, which may have been handled. */
  let suspect: unknown;
  const finish = (code: unknown): void => {
    if (isOver) return;
    isOver = isExiting = true;
    callback(Number(code ?? 0), uncaught ?? (code ? suspect : undefined));
  };

  intercept(process, "emit", (emit, [event, detail]) => {
    if (event === "uncaughtException") {
      uncaught = detail;
      const isHandled = emit();
      if (isHandled) uncaught = undefined;
      return isHandled;
    }
    if (event !== "exit") return emit();
    isEmitting = isExiting = true;
    try {
      const result = emit();
      finish(process.exitCode ?? detail);
      return result;
    } catch (error) {
      uncaught ??= error;
      finish(process.exitCode || 1);
      throw error;
    }
  });
  // A listener may call `process.exit`, which then never returns.
  intercept(process, "reallyExit", (exit, [code]) => {
    finish(code);
    return exit();
  });

  // For when `emit` is bypassed, as in Bun, or has been put back by another library. It keeps its place as the last.
  const listener = (code: number): void => {
    if (!isEmitting) finish(process.exitCode ?? code);
  };
  process.on("exit", listener);
  if (!runtime()) return;
  process.on("uncaughtExceptionMonitor", (error) => {
    suspect = error;
  });
  for (const name of ["on", "once", "addListener"]) {
    intercept(process, name, (add, [event, added]) => {
      const result = add();
      if (event === "exit" && added !== listener) {
        process.off(event, listener);
        process.on(event, listener);
      }
      return result;
    });
  }
}
