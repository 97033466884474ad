// What the cases about a worker's life share.

import { workerPool } from "sabchan/workers";
import { until } from "../browser/cases.js";
import { check } from "../conformance/assert.js";
import { Tally } from "./life-tally.js";

export const range = (length) => Array.from({ length }, (_, index) => index);
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
export function spin(ms) {
  for (const end = performance.now() + ms; performance.now() < end; );
}
export const mentions = (text, ...words) => {
  for (const word of words) check(text.includes(word), `"${word}" in "${text}"`);
};

export async function isPending(promise) {
  const pending = Symbol();
  return (await Promise.race([promise, sleep(30).then(() => pending)])) === pending;
}

export async function printedBy(method, body) {
  const original = console[method];
  const printed = [];
  console[method] = (value) => printed.push(value);
  try {
    await body(printed);
  } finally {
    console[method] = original;
  }
  return printed;
}

/** Keeps that many workers busy at once, and gives their serial numbers. */
export async function occupy({ call }, { reaches, open }, workers) {
  const calls = range(workers).map(() => call.hold());
  await reaches("Holding", workers);
  open("CallGate");
  return Promise.all(calls);
}

/** A case must take out of `errors` all that it expects `onError` to hear. */
export const livingOn =
  (source) =>
  ({ plan, ...options }, body) =>
  async () => {
    const tally = new Int32Array(new SharedArrayBuffer(4 * Tally.Words));
    const errors = [];
    const onError = (error) => errors.push(error);
    const count = (name) => Atomics.load(tally, Tally[name]);
    const reaches = (name, least) => until(() => count(name) >= least);
    const open = (gate) => Atomics.store(tally, Tally[gate], 1);
    const pool = workerPool(source(), { size: 1, setup: { tally, ...plan }, onError, ...options });
    try {
      await body(pool, { errors, count, reaches, open });
    } finally {
      await pool.terminate();
    }
    check(errors.length === 0, `onError to hear nothing more, got ${errors}`);
  };
