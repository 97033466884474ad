import { fileURLToPath } from "node:url";
import { bundleForBrowser } from "../../test/tools/bundle.js";
import type { ServeOptions } from "../../test/tools/static-server.js";

/** What pyodide fetches as it starts. */
const RUNTIME = ["pyodide.asm.mjs", "pyodide.asm.wasm", "python_stdlib.zip", "pyodide-lock.json"];

/** This module runs from build/, which holds only scripts. */
const inRepository = (path: string) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

export async function pythonFiles(): Promise<ServeOptions["files"]> {
  return {
    "/": inRepository("workers/python/index.html"),
    "/style.css": inRepository("workers/python/style.css"),
    "/page.js": await bundleForBrowser(inRepository("workers/python/page.ts")),
    "/worker.js": await bundleForBrowser(inRepository("workers/python/worker.ts"), ["node:*"]),
    ...Object.fromEntries(
      RUNTIME.map((name) => [`/pyodide/${name}`, inRepository(`node_modules/pyodide/${name}`)]),
    ),
  };
}
