// Plays one role, reports, and ends as it is told. No role closes anything unless it says so.

import { once } from "node:events";
import { parentPort, workerData } from "node:worker_threads";
import { attach, bounded, oneshot, select } from "sabchan";
import { start } from "./harness.js";
import { KINDS } from "./kinds.js";
import { stepThrough } from "./steps.js";

const report = (value) => parentPort.postMessage(value);
const ignore = () => {};
const attachAll = (handles) => handles.map((handle) => attach(handle));

function freeze() {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
}

/** Reports, and blocks until the main thread raises the gate past `count`. */
function pause(gate, count, note) {
  report(note);
  while (Atomics.load(gate, 0) <= count) Atomics.wait(gate, 0, count);
}

function callOf({ kind, action, handles: [handle] }) {
  const end = attach(handle);
  const { sendSync, message } = KINDS[kind] ?? {};
  return {
    send: () => void sendSync(end, message(1)),
    receive: () => end.recvSync(),
    "clone and close": () => end.clone().close(),
    "use a pool": () => {
      const [tx, rx] = oneshot({ region: end });
      tx.close();
      rx.close();
    },
  }[action];
}

const ROLES = {
  idle: ignore,
  hold: ({ handles }) => void attachAll(handles),
  close({ handles }) {
    for (const end of attachAll(handles)) end.close();
  },
  send({ handles, kinds }) {
    for (const [index, tx] of attachAll(handles).entries()) {
      const { sendSync, message } = KINDS[kinds[index]];
      sendSync(tx, message(1));
    }
  },
  /** Leaves only clones. */
  clone({ handles }) {
    for (const end of attachAll(handles)) {
      end.clone().clone();
      end.close();
    }
  },
  subscribe: ({ handles }) => void attach(handles[0]).subscribe(),
  upgrade: ({ handles }) => void attach(handles[0]).upgrade(),
  transferBack: ({ handles }) => attachAll(handles).map((end) => end.transfer()),
  postBack: ({ handles }) => handles,
  pinViews({ handles }) {
    for (const rx of attachAll(handles)) rx.recvSync();
  },
  /** Leaves a call pending on each endpoint. */
  wait({ handles, value }) {
    for (const end of attachAll(handles)) (end.recv ? end.recv() : end.send(value)).catch(ignore);
  },
  select: ({ handles }) => void select({ ...attachAll(handles) }).catch(ignore),
  /** Blocks without using the event loop, and posts how that ended. */
  block({ handles: [handle] }) {
    const end = attach(handle);
    report("blocking");
    try {
      if (end.recvSync) end.recvSync();
      else for (;;) end.sendSync(0);
    } catch (error) {
      return error.code;
    }
  },
  /** Creates channels in a pool, and hands out the receivers of the first `shared`. */
  fillPool({ handles, count, shared }) {
    const region = attach(handles[0]);
    const channels = Array.from({ length: count }, () => bounded(1, { region, maxMessageBytes: 64 }));
    return channels.slice(0, shared).map(([, rx]) => rx.transfer());
  },
  /** Hands its endpoints to a worker of its own, which it supervises. */
  async nest({ handles, child, terminatesChild }) {
    const nested = start({ ...child, handles: attachAll(handles).map((end) => end.transfer()) });
    await nested.next();
    if (terminatesChild) await nested.end("terminate");
  },
  stopAtStep(data) {
    const received = stepThrough(callOf(data), (index) => {
      if (index < data.step) return;
      report({ hasReturned: false });
      freeze();
    });
    return { hasReturned: true, received };
  },
  pauseAtEveryStep(data) {
    const call = callOf(data);
    return { received: stepThrough(call, (index) => pause(data.gate, index, "paused")) };
  },
};

const ENDINGS = {
  return: ignore,
  "exit 0": () => process.exit(0),
  "exit 3": () => process.exit(3),
  throw() {
    throw new Error("planned crash");
  },
  "unhandled rejection": () => void Promise.reject(new Error("planned crash")),
  "out of memory"() {
    for (const hoard = []; ; ) hoard.push(new Array(10_000).fill(0.5));
  },
};

report(await ROLES[workerData.role](workerData));
const [ending] = await once(parentPort, "message");
ENDINGS[ending]();
