import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.{js,ts}"],
    // By default two cores get one worker, which leaves the second idle for most of the run.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // The built package runs as users get it, not through Vite's transform, which would also slow the explorer.
    server: { deps: { external: [/\/dist\//, /\/test\/explorer\/(?!.*\.test\.js$)/] } },
  },
});
