// With a signal, a readable is piped by the library and not by the host. It must end as the host's pipe does.

import { bounded, toReadable } from "sabchan";
import { describe, expect, it } from "vitest";
import { rejects } from "../conformance/assert.js";
import { nextTask } from "../support/values.js";

const OPTIONS = [{}, { preventAbort: true }, { preventCancel: true }, { preventClose: true }];

/** Each ends a pipe that has carried one message. */
const ENDINGS = {
  "the source ends": ({ tx }) => tx.close(),
  "the source fails": ({ tx }) => tx.abort(new Error("lost")),
  "a write fails": ({ tx }) => tx.trySend("refused"),
  "the destination fails": ({ sink }) => sink.error(new Error("broken")),
  "the signal aborts": ({ controller }) => controller.abort(new Error("enough")),
};

/** The same messages in a stream that the host pipes. */
function hostsOwn(rx) {
  const reader = toReadable(rx).getReader();
  return new ReadableStream(
    {
      async pull(controller) {
        const { done, value } = await reader.read();
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: () => reader.cancel(),
    },
    { highWaterMark: 0 },
  );
}

async function outcomeOf(open, end, options) {
  const [tx, rx] = bounded(4);
  const controller = new AbortController();
  const log = [];
  let sink;
  const destination = new WritableStream({
    start(given) {
      sink = given;
    },
    write(chunk) {
      if (chunk === "refused") throw new Error(chunk);
      log.push(chunk);
    },
    close: () => log.push("close"),
    abort: (reason) => log.push(`abort: ${reason.message}`),
  });
  const source = open(rx);
  const piped = source.pipeTo(destination, { ...options, signal: controller.signal });
  tx.trySend("first");
  while (log.length === 0) await nextTask();
  const wereLocked = [source.locked, destination.locked];
  end({ tx, sink, controller });
  const result = await piped.catch((error) => error.message);
  return {
    log,
    result,
    wereLocked,
    areLocked: [source.locked, destination.locked],
    receivers: tx.receiverCount,
  };
}

describe.each(Object.entries(ENDINGS))("a pipe with a signal ends as the host's does when %s", (_, end) => {
  it.each(OPTIONS)("with %o", async (options) => {
    expect(await outcomeOf(toReadable, end, options)).toEqual(await outcomeOf(hostsOwn, end, options));
  });
});

it("a pipe takes nothing that its destination has no room for, and can be aborted meanwhile", async () => {
  const [tx, rx] = bounded(1);
  const controller = new AbortController();
  const full = new WritableStream({}, { highWaterMark: 0 });
  tx.trySend("kept");
  const piped = toReadable(rx).pipeTo(full, { signal: controller.signal, preventCancel: true });
  await nextTask();
  controller.abort();
  await rejects(piped, controller.signal.reason);
  expect(rx.drain()).toEqual(["kept"]);
});

it("a pipe takes nothing for a destination that is closed, locked or not a stream", async () => {
  const [tx, rx] = bounded(1);
  const [closed, locked] = [new WritableStream(), new WritableStream()];
  await closed.close();
  locked.getWriter();
  tx.trySend("kept");
  const source = toReadable(rx);
  for (const destination of [closed, locked, {}, undefined]) {
    await rejects(
      source.pipeTo(destination, { signal: new AbortController().signal, preventCancel: true }),
      TypeError,
    );
  }
  expect([source.locked, rx.drain()]).toEqual([false, ["kept"]]);
});
