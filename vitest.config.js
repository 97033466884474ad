import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

const SLOWEST = /explorer\.test|mid-call|stress\/kinds/;

/** With no record of an earlier run, a slow file may start last, and leave the other core idle. */
class SlowestFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => (SLOWEST.test(moduleId) ? 0 : 1);
    return (await super.sort(files)).sort((one, other) => rank(one) - rank(other));
  }
}

export default defineConfig({
  test: {
    include: ["test/**/*.test.{js,ts}"],
    // By default two cores get one worker, which leaves the second idle for most of the run.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    sequence: { sequencer: SlowestFirst },
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // The built package runs as users get it, not through Vite's transform, which would also slow the explorer.
    server: { deps: { external: [/\/dist\//, /\/test\/explorer\/(?!.*\.test\.js$)/] } },
  },
});
