import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";

/** The built channels as one script that needs nothing but a `module` to put its exports on. */
export function libraryScript() {
  const entryPoints = [fileURLToPath(new URL("../../dist/channels.js", import.meta.url))];
  return buildSync({ entryPoints, bundle: true, format: "cjs", write: false }).outputFiles[0].text;
}
