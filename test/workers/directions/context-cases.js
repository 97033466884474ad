// What only Node and its imitators have. Each case takes a caller of any kind.

import { AsyncLocalStorage } from "node:async_hooks";
import { callback } from "sabchan/workers";
import { check, same, throws } from "../../conformance/assert.js";

export const contextCases = {
  async "a callback runs in the async context of its call"({ call, callSync }) {
    const storage = new AsyncLocalStorage();
    const read = callback(() => storage.getStore());
    const ways = [call.apply, call.applySync, callSync.apply, callSync.applySync];
    same(await Promise.all(ways.map((way, n) => storage.run(n, way, read))), [0, 1, 2, 3]);
  },

  "an error has the frames of the code that blocked for it, below its own"({ callSync }) {
    function whoCalled() {
      callSync.fail("rich");
    }
    const { stack } = throws(whoCalled, RangeError);
    check(/failDeepInTheWorker.*whoCalled/s.test(stack), `both frames in ${stack}`);
  },
};
