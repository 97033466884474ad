import { fileURLToPath } from "node:url";
import { build } from "esbuild";

/** A module and all that it imports as one script for a browser, whose workers cannot resolve "sabchan". */
export async function bundleForBrowser(entry: string | URL, external: string[] = []): Promise<Uint8Array> {
  const { outputFiles } = await build({
    entryPoints: [typeof entry === "string" ? entry : fileURLToPath(entry)],
    bundle: true,
    format: "esm",
    target: "es2022",
    external,
    write: false,
  });
  return outputFiles[0].contents;
}
