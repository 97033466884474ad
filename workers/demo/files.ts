import { fileURLToPath } from "node:url";
import { bundleForBrowser } from "../../test/tools/bundle.js";
import type { ServeOptions } from "../../test/tools/static-server.js";

/** This module runs from build/, which holds only scripts. */
const source = (name: string) => fileURLToPath(new URL(`../../../workers/demo/${name}`, import.meta.url));

export async function demoFiles(): Promise<ServeOptions["files"]> {
  return {
    "/": source("index.html"),
    "/style.css": source("style.css"),
    "/page.js": await bundleForBrowser(source("page.ts")),
    "/worker.js": await bundleForBrowser(source("worker.ts")),
  };
}
