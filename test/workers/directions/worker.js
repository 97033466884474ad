import { expose, workerPool } from "sabchan/workers";
import { blockedCases } from "./blocked-cases.js";
import { state, tasks } from "./tasks.js";
import { inWorld } from "./world.js";

const source = new URL(import.meta.url);

expose((setup) => {
  if (setup?.isBroken) throw new Error("a broken start");
  state.setup = setup;
  return {
    ...tasks,
    runBlockedCase: (name) => inWorld(source, blockedCases[name]),
    async ownPool(options) {
      state.hosted = workerPool(source, options);
      await state.hosted.ready();
      return state.hosted.address;
    },
  };
});
