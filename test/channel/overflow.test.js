// A call that overflows the stack may or may not have taken effect. It must harm nothing else.

import { parseAst } from "rolldown/parseAst";
import { describe, expect, it } from "vitest";
import { libraryScript } from "../support/script.js";
import { range } from "../support/values.js";

let callsLeft = Infinity;
let overflowsLeft = 0;

function onCall() {
  if (callsLeft-- <= 0 && overflowsLeft-- > 0) throw new RangeError("Maximum call stack size exceeded");
}

/** The library, with `onCall()` at the start of every function that has a block for its body. */
function instrumented() {
  const source = libraryScript();
  const starts = [];
  const visit = (node) => {
    if (node?.type?.includes("Function") && node.body.type === "BlockStatement")
      starts.push(node.body.start + 1);
    for (const child of Object.values(node ?? {})) if (typeof child === "object") visit(child);
  };
  visit(parseAst(source));
  const cuts = [0, ...starts.sort((one, other) => one - other)];
  const module = {};
  const text = cuts.map((start, index) => source.slice(start, cuts[index + 1])).join("onCall();");
  new Function("module", "onCall", text)(module, onCall);
  return module.exports;
}

const { bounded, codecs, EMPTY, rendezvous, slot } = instrumented();
const SMALL = { maxMessageBytes: 64, maxSenders: 2, maxReceivers: 2 };
const CHANNELS = {
  queue: () => bounded(3, SMALL),
  "number queue": () => bounded(3, { ...SMALL, codec: codecs.f64 }),
  "single ring": () => bounded(3, { codec: codecs.f64, maxSenders: 1, maxReceivers: 1 }),
  slot: () => slot(SMALL),
  rendezvous: () => rendezvous(SMALL),
};
const ACTIONS = {
  trySend: (tx) => (tx.swap ? tx.swap(-1) : tx.trySend(-1)),
  sendOverwrite: (tx) => tx.capacity === 3 && tx.sendOverwrite(-1),
  sendSync: (tx) => tx.sendSync?.(-1, { timeout: 0 }),
  tryRecv: (_, rx) => rx.tryRecv(),
  recvSync: (_, rx) => rx.recvSync({ timeout: 0 }),
};

describe.each(Object.keys(CHANNELS))("on a %s, an overflow at any function call", (name) => {
  it.each(Object.keys(ACTIONS))("of %s gives no cell two owners", async (action) => {
    const [tx, rx] = CHANNELS[name]();
    const put = (value) => (tx.swap ? tx.swap(value) : tx.send(value));
    for (const [queued, overflows] of [0, 1, 4].flatMap((queued) =>
      [1, Infinity].map((count) => [queued, count]),
    )) {
      for (let calls = 0, hasOverflowed = true; hasOverflowed; calls++) {
        // The action also acts for these, so they may share its fate.
        for (const _ of range(queued)) put(-1)?.catch?.(() => {});
        [callsLeft, overflowsLeft] = [calls, overflows];
        try {
          ACTIONS[action](tx, rx);
        } catch {}
        hasOverflowed = callsLeft < 0;
        callsLeft = Infinity;
        const rest = [];
        for (let value = rx.tryRecv(); value !== EMPTY; value = rx.tryRecv()) rest.push(value);
        expect(rest).toEqual(rest.slice(0, queued + 1).fill(-1));
        const values = range(tx.swap ? 1 : 7);
        const sent = values.map(put);
        expect(values.map(() => rx.tryRecv())).toEqual(values);
        await Promise.all(sent);
      }
    }
  });
});
