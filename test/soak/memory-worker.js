// The other side of memory.js.

import { expose, serve } from "sabchan/workers";
import { retainedBytes } from "../scaling/measure.js";

const tasks = {
  first: (value) => value,
  later: async (value) => value,
  listen(value, signal) {
    signal.addEventListener("abort", () => {});
    return signal.aborted ? undefined : value;
  },
  second: (_, parcel) => parcel,
  apply: (value, f) => f(value),
  applySync: (value, f) => f.sync(value),
  *twice(value) {
    yield value;
    yield value;
  },
};

expose({ ...tasks, retainedBytes, host: () => serve(tasks).address });
