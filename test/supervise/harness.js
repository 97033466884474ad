// Starts worker.js and waits on what it does. Nothing here depends on how long anything takes.

import { on } from "node:events";
import { Worker } from "node:worker_threads";
import { supervise } from "sabchan";
import { KINDS } from "./kinds.js";

const SCRIPT = new URL("./worker.js", import.meta.url);
const SMALL_HEAP = { maxOldGenerationSizeMb: 24, maxYoungGenerationSizeMb: 4 };

/** `data` has the worker's `role`, its `handles`, and whatever else that role reads. */
export function start(data, { isSupervised = true, script = SCRIPT } = {}) {
  const worker = new Worker(script, { workerData: data, resourceLimits: SMALL_HEAP });
  if (isSupervised) supervise(worker, ...data.handles);
  const messages = on(worker, "message");
  const exited = new Promise((resolve) => worker.on("error", () => {}).on("exit", resolve));
  return {
    worker,
    exited,
    /** The worker's next report. Rejects if it fails first. */
    next: async () => (await messages.next()).value[0],
    end(ending) {
      if (ending === "terminate") worker.terminate();
      else worker.postMessage(ending);
      return exited;
    },
  };
}

/** Plays the role to its end, then ends the worker. Returns its report. */
export async function run(data, ending = "terminate", options = {}) {
  const { next, end } = start(data, options);
  const report = await next();
  await end(ending);
  return report;
}

/** "ok", or the code that the call fails with. */
export async function codeOf(call) {
  try {
    await call();
    return "ok";
  } catch (error) {
    return error.code ?? error;
  }
}

/** A channel that counts its `onRelease` calls. Await `released` where another thread may close last. */
export function open(kind, options) {
  const channel = { kind, releases: 0 };
  channel.released = new Promise((resolve) => {
    const onRelease = () => resolve(++channel.releases);
    [channel.tx, channel.rx] = KINDS[kind].create({ ...options, onRelease });
  });
  return channel;
}
