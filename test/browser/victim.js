// The worker's half of the kill and supervision cases. It is sent `{ role, handles, isSupervisable, ...rest }`.

import { attach, oneshot, supervisable, supervise } from "sabchan";

/** Sizes on both sides of a cell's, so that some messages spill. */
export const floodText = (number) => String(number).repeat(1 + ((number * 7919) % 900));

const ROLES = {
  idle: (_, port) => port.post("ready"),

  hold({ handles }, port) {
    for (const handle of handles) attach(handle);
    port.post("ready");
  },

  block({ handles }) {
    const [tx, rx] = handles.map((handle) => attach(handle));
    tx.sendSync("ready");
    try {
      rx.disconnectedSync();
    } finally {
      tx.close();
      rx.close();
    }
  },

  /** Counts the sends that have returned in `sent[id]`. */
  flood({ handles, id, sent }) {
    const tx = attach(handles[0]);
    try {
      for (let number = 0; ; number++) {
        tx.sendSync({ id, number, text: floodText(number) });
        Atomics.store(sent, id, number + 1);
      }
    } catch (error) {
      if (!tx.isDisconnected) throw error;
      tx.close();
    }
  },

  /** Tells `tx` how its loop over `rx` ended. */
  loop({ handles }) {
    const [tx, rx] = handles.map((handle) => attach(handle));
    tx.sendSync("ready");
    try {
      for (const job of rx) tx.sendSync(job);
    } catch ({ code }) {
      tx.sendSync(code);
    }
  },

  /** Throws inside the async listener that calls it. */
  reject({ handles }) {
    attach(handles[0]);
    throw new TypeError("a planned rejection");
  },

  passOn({ handles }, port) {
    const tx = attach(handles[0]);
    port.post(tx.clone().transfer());
  },

  offer({ handles }, port) {
    void attach(handles[0]).recv();
    port.post("ready");
  },

  takeFromPool({ handles }, port) {
    port.post(oneshot({ region: attach(handles[0]) })[1].transfer());
  },

  quit({ handles }) {
    if (handles[0]) attach(handles[0]).trySend("last");
    if (globalThis.close) close();
    else process.exit(1);
  },

  sendAtExit({ handles }) {
    const tx = attach(handles[0]);
    process.on("exit", () => tx.sendSync("summary"));
    process.exit(0);
  },

  crash({ handles }) {
    attach(handles[0]).trySend("last");
    setTimeout(() => {
      throw new Error("a planned crash");
    });
  },

  /** Calls each method that it is sent on its endpoint. */
  obey({ handles }, port) {
    const endpoint = attach(handles[0]);
    port.onMessage(({ method, value }) => {
      endpoint[method](value);
      port.post("done");
    });
    port.post("ready");
  },

  nest({ handles }, port) {
    const handle = attach(handles[0]).transfer();
    const child = supervise(new Worker(location.href, { type: "module" }), handle);
    child.postMessage({ role: "hold", handles: [handle], isSupervisable: true });
    child.onmessage = ({ data }) => port.post(data);
  },
};

export function serveVictim(port) {
  port.onMessage(async (order) => {
    if (!order.role) return;
    if (order.isSupervisable) await supervisable();
    ROLES[order.role](order, port);
  });
}
