// The call layer as the explorer bundles it: the real source, with small sizes and stand-ins for the codec and the lifeline.

import { bundleLibrary } from "../library.js";

/** Small enough for a few calls to fill the ring and the arena, and to go round a pipe. Its pieces hold 16 bytes. */
const SIZES = {
  Guests: 2,
  HostOffers: 1,
  GuestLines: 2,
  HostArena: 48,
  GuestArena: 48,
  MinPipe: 128,
  HostPipe: 128,
  GuestPipe: 128,
};

const withSizes = (sizes) => (source) =>
  Object.entries(sizes).reduce((text, [name, size]) => {
    const member = new RegExp(`^  ${name} = .*,$`, "m");
    if (!member.test(text))
      throw new Error(`the source no longer sets ${name}. Update test/explorer/calls/part.js.`);
    return text.replace(member, `  ${name} = ${size},`);
  }, source);

// The codec takes a step for each byte. JSON is read in one copy, which can tear as well.
const WRITER = `export function encodeValues(label, values, message, attacher) {
  const attach = (_, value) =>
    typeof value === "function" ? { code: attacher.object(value, "Function") }
    : value instanceof AbortSignal ? { code: attacher.object(value, "AbortSignal") }
    : value;
  const text = JSON.stringify([label, ...values], attach);
  const { u8 } = message.reserve(text.length);
  for (let at = 0; at < text.length; at++) u8[at] = text.charCodeAt(at);
  message.length = text.length;
}`;

const READER = `export let lastLabel = 0;
export function decodeValues(from, at, length, _format, attached) {
  const text = String.fromCharCode(...from.u8.slice(at, at + length));
  const values = JSON.parse(text, (_, value) => (value?.code === undefined ? value : attached(value.code)));
  lastLabel = values.shift();
  return values;
}`;

// An error's stack would differ from run to run, so only its code travels.
const THROWN = `export const packThrown = (thrown) => thrown?.code ?? thrown;
export const unpackThrown = (packed) => packed;`;

// A lifeline rests on what engines do, and not on the memory model. Here it names its holder, and a script says who died.
const LIFELINE = `import { threadMark } from "../../host/thread.js";
export function clearLifeline(words, at) { Atomics.store(words, at, 0); }
export class LifelineHolder {
  constructor(private words, private at) { Atomics.store(words, at, threadMark()); }
  renew() {}
  release() { clearLifeline(this.words, this.at); }
}
export class LifelineProber {
  constructor(private words, private at) {}
  hasStopped() { return isBuried(Atomics.load(this.words, this.at)); }
  silence() { return 0; }
}`;

export const CALLS = {
  exports: `export { Asker } from "./calls/asking/asker.js";
    export { Call, Scope } from "./calls/asking/call.js";
    export { Caller } from "./calls/asking/caller.js";
    export { Guest } from "./calls/asking/guest.js";
    export { pack } from "./calls/protocol/body.js";
    export { callback } from "./calls/protocol/callback.js";
    export { Hub } from "./calls/protocol/hub.js";
    export { tryOpenSlot } from "./calls/protocol/slots.js";
    export { occupy, revoke, tenancyOf, vacate } from "./calls/protocol/steps.js";
    export { Server } from "./calls/serving/server.js";
    export { currentRun } from "./calls/serving/run.js";
    export { Orphans } from "./workers/pool/orphans.js";
    export { serve } from "./workers/service.js";`,
  edits: {
    "calls/protocol/layout.ts": withSizes(SIZES),
    "calls/serving/run.ts": withSizes({ FirstItems: 1, MaxItems: 1 }),
    "calls/protocol/lifeline.ts": () => LIFELINE,
    "calls/protocol/thrown.ts": () => THROWN,
    "codec/structured/writer.ts": () => WRITER,
    "codec/structured/reader.ts": () => READER,
  },
};

/** What it takes to read a hub. It runs on the real globals. */
export const internals = (
  await bundleLibrary(undefined, {
    edits: CALLS.edits,
    exports: `export * from "./calls/protocol/layout.js";
      export { createAddress, Hub } from "./calls/protocol/hub.js";
      export { Seat, Stage, stageOf } from "./calls/protocol/steps.js";`,
  })
)({});
