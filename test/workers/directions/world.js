// What a case starts, all of which is ended after it.

import { connect, serve, workerPool } from "sabchan/workers";
import { until } from "../../browser/cases.js";
import { check } from "../../conformance/assert.js";

export const range = (length) => Array.from({ length }, (_, index) => index);
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
export const sharedWords = () => new Int32Array(new SharedArrayBuffer(8));
export const entered = (words, count = 1) => until(() => Atomics.load(words, 0) === count);
export const never = () => new Promise(() => {});

/** What it gives, or the code or else the name of what it fails with. */
export const outcomeOf = (promise) => promise.catch((error) => error.code ?? error.name);

export function release(words) {
  Atomics.store(words, 1, 1);
  Atomics.notify(words, 1);
}

export function says({ message }, part) {
  check(message.includes(part), `"${part}" in "${message}"`);
}

export async function collect(stream, into = []) {
  for await (const item of stream) into.push(item);
  return into;
}

export function deferred() {
  const made = {};
  made.promise = new Promise((resolve, reject) => Object.assign(made, { resolve, reject }));
  return made;
}

/** Runs `body(world)`. Each pool's workers have the tasks of tasks.js in this folder. */
export async function inWorld(source, body) {
  const pools = [];
  const others = [];
  const kept = (list, made) => list.push(made) && made;
  const pool = (options) => kept(pools, workerPool(source, { size: 1, ...options }));
  try {
    await body({
      pool,
      /** One other thread, to be told what to do, or killed. */
      thread: () => pool({ onError() {} }),
      serve: (tasks, options) => kept(others, serve(tasks, options)),
      connect: (address) => kept(others, connect(address)),
    });
  } finally {
    await Promise.all(pools.map((made) => made.terminate()));
  }
  await Promise.all(others.reverse().map((made) => made.close()));
}
