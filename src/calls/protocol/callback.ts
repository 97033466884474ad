import { wrongType } from "../../describe.js";

type AnyFunction = (...args: never) => unknown;

/** A function of the caller's, as the function that was called gets it. */
export interface Callback<F extends AnyFunction> {
  /** Runs it on the caller's thread. Returns a promise of its awaited result. */
  (...args: Parameters<F>): Promise<Awaited<ReturnType<F>>>;
  /** Blocks this thread for the result, even if the function is async. */
  sync(...args: Parameters<F>): Awaited<ReturnType<F>>;
}

export type Task = (...args: unknown[]) => unknown;

/** The key of the function that a callback stands for. Every copy of the library knows it. */
export const TARGET = Symbol.for("sabchan.callback");

export function makeCallback(awaited: Task, sync: Task, target: Task): object {
  return Object.assign(awaited, { sync, [TARGET]: target });
}

/**
 * Lets a function stand anywhere in a call's arguments. It stays on this thread, and can be called until that call ends.
 *
 * @example
 * await pool.call.build(file, { resolve: callback((id: string) => aliases[id]) });
 */
export function callback<F extends AnyFunction>(f: F): Callback<F> {
  if (typeof f !== "function") throw wrongType("f", "a function", f);
  const task = f as unknown as Task;
  // These two serve a test that calls the tasks directly.
  return makeCallback(async (...args) => task(...args), task, task) as Callback<F>;
}
