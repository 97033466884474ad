// Bundles src/ so that each modelled thread can load its own copy, with the host's globals replaced.

import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { reloadable } from "./reload.js";

const SOURCE = fileURLToPath(new URL("../../src/", import.meta.url));

/**
 * Swapped for src/sync/spin.ts. A blocking spin only repeats reads, so it reaches no state that parking does not.
 * A promise's spin lets other code run, so a scenario may ask for a few rounds of it.
 */
const SHORT_SPINNING = `export const Spin = { MaxRounds: 1, PausePerRound: 8 }; export function pause() {}
  export class Spinner { spin() { return false; } budget() { return spinRounds; } isPaying() { return false; }
    succeeded() {} failed() {} }`;

const EXPORTS = `export { attach, bounded, broadcast, codecs, EMPTY, oneshot, RegionPool, regionSize, rendezvous,
  select, selectSync, sending, slot, supervise, toReadable, toWritable, trySelect } from "./index.js";
  export { spend } from "./host/fairness.js";`;

const MEMORY_LAYOUT = `export { EndpointRecord, Header } from "./memory/layout.js";
  export { Flavor } from "./memory/kinds.js";
  export { isRegionFree, Region } from "./memory/region.js";
  export { SpareState } from "./memory/spare.js";
  export { tagOf } from "./memory/spill.js";
  export { Status, readStatus } from "./memory/table.js";
  export { regionSize, codecs } from "./index.js";
  export { Views } from "./views.js";`;

function readSource(file, patch, edits = {}) {
  if (file === "sync/spin.ts") return SHORT_SPINNING;
  const text = readFileSync(join(SOURCE, file), "utf8");
  const planted = patch?.file === file ? text.replace(patch.find, () => patch.replace) : text;
  return edits[file]?.(planted) ?? planted;
}

function checkApplies({ name, file, find }) {
  const count = readSource(file).split(find).length - 1;
  if (count === 1) return;
  throw new Error(
    `the planted race "${name}" no longer applies: src/${file} has this text ${count} times, not once. ` +
      `Update test/explorer/planted.js.\n${find}`,
  );
}

async function bundle(contents, patch, edits = {}) {
  const onLoad = ({ path }) => ({
    contents: readSource(relative(SOURCE, path).replaceAll("\\", "/"), patch, edits),
    loader: "ts",
  });
  // The other files are left to esbuild, which reads them much faster.
  const changed = ["sync/spin.ts", patch?.file ?? "^", ...Object.keys(edits)];
  const filter = new RegExp(`(${changed.join("|").replaceAll("/", ".")})$`);
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: SOURCE },
    bundle: true,
    write: false,
    target: "es2022",
    // So that they use the modelled Promise.
    supported: { "async-await": false },
    format: "iife",
    globalName: "library",
    logLevel: "silent",
    plugins: [{ name: "explorer", setup: (plugin) => plugin.onLoad({ filter }, onLoad) }],
  });
  let load;
  return (globals) => {
    load ??= reloadable(outputFiles[0].text, Object.keys(globals));
    return load(globals);
  };
}

/**
 * Returns a function from globals to the library as if just loaded. `patch` plants a race in it. A scenario's `part`
 * names other `exports` than the channels', and has `edits`: by file, a function from its text to what is bundled.
 */
export function bundleLibrary(patch, { exports = EXPORTS, edits } = {}) {
  if (patch) checkApplies(patch);
  return bundle(exports, patch, edits);
}

/** What the audit needs to read a region. It runs on the real globals. */
export const internals = (await bundle(MEMORY_LAYOUT))({});
