// Reads a scenario (see scenarios/index.js) into its threads, their calls and their endpoints.

import { internals } from "./library.js";

export const SENDERS = 0;
export const RECEIVERS = 1;

/** The endpoints that a script may name without making them. */
const GIVEN_ENDS = {
  tx: { channel: 0, side: SENDERS },
  rx: { channel: 0, side: RECEIVERS },
  tx2: { channel: 1, side: SENDERS },
  rx2: { channel: 1, side: RECEIVERS },
};

/** "tx.sendSync 1 timeout=5" or "select rx tx2=7 &". */
function parseCall(text, thread, index) {
  const [head, ...words] = text.replace(/ &$/, "").split(" ");
  const [method, end] = head.split(".").reverse();
  const call = { text, thread, end, method, args: [], arms: [], timeout: undefined, abort: undefined };
  /** The method without its try, Sync or promise form. */
  call.verb = method.replace(/^try(.)/, (_, first) => first.toLowerCase()).replace(/Sync$/, "");
  call.index = index;
  call.isPending = text.endsWith(" &");
  call.isTry = method.startsWith("try");
  for (const word of words) {
    const [name, value] = word.split("=");
    if (name === "timeout" || name === "abort") call[name] = Number(value);
    else if (name === "long") call.isLong = true;
    else if (name === "biased") call.biased = true;
    else if (call.verb === "select") call.arms.push({ end: name, id: value && Number(value) });
    else call.args.push(/^\d+$/.test(word) ? Number(word) : word);
  }
  return call;
}

function parseThread([name, script], index) {
  const calls = script === "" ? [] : script.split(", ").map((text, at) => parseCall(text, index, at));
  const names = new Set(calls.flatMap(({ end, arms }) => [end, ...arms.map((arm) => arm.end)]));
  const ends = Object.entries(GIVEN_ENDS)
    .filter(([end]) => names.has(end))
    .map(([end, place]) => ({ name: end, ...place }));
  return { name, index, calls, names, ends };
}

/** The options for a channel's constructor, with `codecs` from the copy of the library that will use them. */
export function optionsOf({ bytes, lends, ends = 3, senders = ends, receivers = ends, maxBytes }, codecs) {
  const codec = bytes === undefined ? codecs.f64 : lends ? codecs.bytesView : codecs.bytes;
  return { codec, maxSenders: senders, maxReceivers: receivers, maxMessageBytes: maxBytes ?? bytes ?? 8 };
}

export function planOf(scenario) {
  const threads = Object.entries({ creator: "", ...scenario.threads }).map(parseThread);
  const indexOf = (name) => threads.findIndex((thread) => thread.name === name);
  let bytes = 0;
  const channels = [scenario.channel, scenario.channel2].filter(Boolean).map((given) => {
    const channel = { capacity: given.kind === "rendezvous" ? 0 : 1, queued: [], ...given, offset: bytes };
    const { kind, capacity } = channel;
    channel.size = internals.regionSize({ kind, capacity, ...optionsOf(channel, internals.codecs) });
    bytes += channel.size;
    return channel;
  });
  const calls = threads.flatMap((thread) => thread.calls);
  const reuses = ({ names }) => names.has("pool");
  for (const call of calls) {
    if (call.method === "reap") call.worker = threads[indexOf(call.args[0])];
    call.mayTouchNextChannel = call.end === "pool" || (call.method === "reap" && reuses(call.worker));
  }
  const stoppable = (scenario.kill ?? scenario.pause ?? []).map(indexOf);
  // The first supervisor that cannot be killed plays Node's main thread.
  const main = calls.find(({ worker, thread }) => worker && !stoppable.includes(thread))?.thread;
  for (const thread of threads) thread.threadId = thread.index === main ? 0 : thread.index + 1;
  return {
    threads,
    channels,
    bytes,
    buffer: new SharedArrayBuffer(bytes),
    seed: scenario.seed,
    hasEventLoop: scenario.hasEventLoop,
    spinRounds: scenario.spinRounds,
    usesPool: threads.some(reuses),
    usesSharedHandle: threads.some(({ names }) => names.has("shared")),
    hasAbort: calls.some(({ verb }) => verb.startsWith("abort")),
    isPausing: scenario.pause !== undefined,
    stoppable: threads.map(({ index }) => stoppable.includes(index)),
    last: indexOf("last"),
  };
}
