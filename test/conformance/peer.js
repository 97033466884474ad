// The worker's half of the suite. It blocks wherever it can, since the other half may not.

import { attach, oneshot, selectSync } from "sabchan";
import { closeAll, putSync } from "./kinds.js";
import { SAMPLES } from "./samples.js";

/** Pools stay attached, so that their handles can arrive inside messages. */
const pools = [];

const TASKS = {
  relay(from, to, sample) {
    const options = sample === "custom" ? { codec: SAMPLES.custom.codec } : undefined;
    const [rx, tx] = [attach(from, options), attach(to, options)];
    try {
      for (const value of rx) putSync(tx, value);
    } finally {
      closeAll(rx, tx);
    }
  },

  produce(handle, values) {
    const tx = attach(handle);
    for (const value of values) putSync(tx, value);
    tx.close();
  },

  consume(handle) {
    const rx = attach(handle);
    const values = [...rx];
    rx.close();
    return values;
  },

  async consumeAsync(handle) {
    const rx = attach(handle);
    const values = [];
    for await (const value of rx) values.push(value);
    rx.close();
    return values;
  },

  /** Calls one method, then closes the endpoint. */
  call(handle, method, ...args) {
    const endpoint = attach(handle);
    try {
      return endpoint[method](...args);
    } finally {
      endpoint.close();
    }
  },

  select(handles) {
    const arms = handles.map((handle) => attach(handle));
    const { key, ok, value } = selectSync({ ...arms });
    closeAll(arms);
    return { key, ok, value };
  },

  /** Answers each request on the oneshot whose handle it carries. */
  answer(pool, requests) {
    pools.push(attach(pool));
    const rx = attach(requests);
    for (const { number, reply } of rx) attach(reply).send(number * 2);
    rx.close();
  },

  sendFromPool(pool, value) {
    const [tx, rx] = oneshot({ region: attach(pool) });
    tx.send(value);
    return rx.transfer();
  },
};

/** `port` is `{ post(message), onMessage(listener) }`. */
export function serve(port) {
  port.onMessage(async ({ id, task, args }) => {
    try {
      port.post({ id, result: await TASKS[task](...args) });
    } catch (error) {
      port.post({ id, failure: { code: error.code, message: `${error}\n${error.stack}` } });
    }
  });
}
