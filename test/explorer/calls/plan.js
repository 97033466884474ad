// Reads a scenario (see scenarios.js) into its threads, their orders and their calls.

import { internals } from "./part.js";

/** The first patrol is due at 50 ms. */
const BEFORE_PATROLS_MS = 49;
/** Enough for each departure of a schedule to waste one. */
const EIGHT_PATROLS_MS = 449;
const NEVER_MS = 1e6;

/** "call 1 slow reply=40 &" or "outlive w1". */
function parseOrder(text, thread) {
  const [verb, subject, ...words] = text.split(" ");
  const order = { text, thread, verb, subject };
  for (const word of words) {
    const [name, value] = word.split("=");
    order[name === "&" ? "isPending" : name] = value === undefined ? true : Number(value);
  }
  return order;
}

/** Each call has a character of its own in each direction, so no mixture of two passes for either. */
function withTexts(order) {
  const { subject, body = 2, reply = 2 } = order;
  return { ...order, argument: subject.repeat(body), result: "_abcdefghi"[subject].repeat(reply) };
}

export function planOf({ hub, threads: scripts, kill = [], hasPatrols = false }) {
  const threads = Object.entries({ creator: "", ...scripts }).map(([name, script], index) => {
    const orders = script === "" ? [] : script.split(", ").map((text) => parseOrder(text, index));
    return { name, index, threadId: index, calls: orders };
  });
  const orders = threads.flatMap((thread) => thread.calls);
  const address = internals.createAddress({
    kind: orders.some(({ verb }) => verb === "service") ? "service" : "pool",
    seats: 1,
    concurrency: 1,
    maxQueue: Infinity,
    cancelGrace: NEVER_MS,
    ...hub,
  });
  const hubWords = address.buffer.byteLength / 4;
  const calls = orders.filter(({ verb }) => ["call", "sync", "direct", "stream"].includes(verb));
  return {
    threads,
    orders,
    address,
    calls: new Map(calls.map((order) => [order.subject, withTexts(order)])),
    /** Two words past the hub: the mark of a thread that has died, and whether the owner has work for its crew. */
    buriedAt: hubWords,
    summonedAt: hubWords + 1,
    bytes: 4 * (hubWords + 2),
    horizon: hasPatrols ? EIGHT_PATROLS_MS : BEFORE_PATROLS_MS,
    stoppable: threads.map(({ name }) => kill.includes(name)),
    isZeroed: true,
    isPausing: false,
    last: -1,
  };
}
