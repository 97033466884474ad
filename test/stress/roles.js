// What the threads of a stress test do. Each function runs on a worker, through `onThread`.

import { expect } from "vitest";
import { onThread } from "../support/threads.js";
import { range } from "../support/values.js";

/** Ids are `sender * STRIDE + sequence`. */
export const STRIDE = 1_000_000;

/** Sends each id once, by each of `methods` in turn. Returns the ids that went in, and those it evicted. */
export async function produce({ attach, EMPTY, idOf, range, stamped }, handle, job) {
  const { first, count, methods, isBytes } = job;
  const tx = attach(handle);
  const make = isBytes ? stamped : (id) => id;
  const [sent, evicted] = [[], []];
  const unlessCancelled = async (id, send) => {
    try {
      await send();
      sent.push(id);
    } catch (error) {
      if (error.code !== "TIMEOUT" && error !== "aborted") throw error;
    }
  };
  for (let id = first, turn = 0; id < first + count; id++) {
    const method = methods[turn++ % methods.length];
    if (method === "timeout") {
      await unlessCancelled(id, () => tx.sendSync(make(id), { timeout: (id % 3) / 100 }));
    } else if (method === "abort") {
      const controller = new AbortController();
      const sending = unlessCancelled(id, () => tx.send(make(id), controller));
      if (id % 2) await new Promise(setImmediate);
      controller.abort("aborted");
      await sending;
    } else if (method.startsWith("sendMany")) {
      const ids = range(Math.min(1 + (id % 11), first + count - id), id);
      await tx[method](isBytes ? ids.map(make) : Float64Array.from(ids));
      sent.push(...ids);
      id += ids.length - 1;
    } else {
      let result;
      try {
        result = tx[method](make(id));
      } catch (error) {
        // Stalled peers can pin the spill space. Then the message was not sent.
        if (error.code !== "EXHAUSTED") throw error;
        evicted.push(...error.evicted.map(idOf));
        continue;
      }
      if (result instanceof Promise) await result;
      else if (Array.isArray(result)) evicted.push(...result.map(idOf));
      else if (method === "swap" && result !== EMPTY) evicted.push(idOf(result));
      if (result !== false) sent.push(id);
    }
  }
  tx.close();
  return { sent, evicted };
}

/** Receives by each of `methods` in turn until the senders are gone. */
export async function consume({ attach, EMPTY, idOf }, handle, { methods, isBytes }) {
  const rx = attach(handle);
  const batch = isBytes ? new Array(7) : new Float64Array(7);
  const ids = [];
  const abortSoon = () => {
    const controller = new AbortController();
    setImmediate(() => controller.abort("aborted"));
    return rx.recv(controller);
  };
  for (let turn = 0; ; turn++) {
    const method = methods[turn % methods.length];
    try {
      let got;
      if (method === "timeout") got = [rx.recvSync({ timeout: 0.01 })];
      else if (method === "abort") got = [await abortSoon()];
      else if (method === "drain") got = rx.drain();
      else if (method.includes("Many")) got = batch.slice(0, await rx[method](batch));
      else got = [await rx[method]()];
      for (const message of got) if (message !== EMPTY) ids.push(idOf(message));
    } catch (error) {
      if (error.code === "DISCONNECTED") break;
      if (error.code !== "TIMEOUT" && error !== "aborted") throw error;
    }
  }
  rx.close();
  return { ids, missed: rx.missed };
}

/** Handles for that many threads. The endpoint itself is the last of them. */
export const spread = (end, count) => [...range(count - 1).map(() => end.clone().transfer()), end.transfer()];

export function startProducers(handles, job) {
  return Promise.all(
    handles.map((handle, index) => onThread(produce, handle, { ...job, first: index * STRIDE })),
  );
}

export function expectSameIds(actual, expected) {
  const [got, wanted] = [actual, expected].map((ids) => Float64Array.from(ids).sort());
  const at = wanted.findIndex((id, index) => got[index] !== id);
  expect({ count: got.length, firstWrong: got[at] }).toEqual({
    count: wanted.length,
    firstWrong: wanted[at],
  });
}

export function expectEachSenderInOrder(ids) {
  const latest = [];
  const outOfOrder = ids.filter((id) => {
    const sender = Math.floor(id / STRIDE);
    const previous = latest[sender];
    latest[sender] = id;
    return previous >= id;
  });
  expect(outOfOrder).toEqual([]);
}
