import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.{js,ts}"],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // The built package runs as users get it, not through Vite's transform.
    server: { deps: { external: [/\/dist\//] } },
  },
});
