// A hidden tab's timers fire once a second. The library must not come to depend on one.

import { bounded, codecs } from "sabchan";
import { check, same } from "../conformance/assert.js";
import { Crew } from "../conformance/crew.js";

const COUNT = 2000;
const VALUES = Array.from({ length: COUNT }, (_, index) => index);

const tick = () => new Promise((resolve) => setTimeout(resolve, 10));

function work() {
  for (const until = performance.now() + 0.5; performance.now() < until; );
}

/** Asks the runner to cover this tab with another, and waits until its timers are really throttled. */
async function hide() {
  await fetch("/cover", { method: "POST" });
  for (let slowTicks = 0; slowTicks < 2; ) {
    const before = performance.now();
    await tick();
    slowTicks = document.hidden && performance.now() - before > 900 ? slowTicks + 1 : 0;
  }
}

/**
 * A loop that waits for timers moves a few messages for each tick, and so needs dozens. One that does not is done
 * in about a second, since its work is measured by the clock.
 */
async function expectNoGaps(loop) {
  let ticks = 0;
  const timer = setInterval(() => ticks++, 10);
  await loop(() => {
    check(ticks < 10, "the loop not to wait for throttled timers");
    work();
  }).finally(() => clearInterval(timer));
  check(document.hidden, "the tab to be hidden still");
}

export function hiddenTabCases(host) {
  const crew = new Crew(host);
  async function receiveFromWorker(capacity, step) {
    const [tx, rx] = bounded(capacity, { codec: codecs.u32 });
    const produced = crew.run(0, "produce", tx.transfer(), VALUES);
    const received = [];
    for await (const value of rx) {
      step();
      received.push(value);
    }
    await produced;
    same(received, VALUES);
  }
  async function sendToWorker(step) {
    const [tx, rx] = bounded(COUNT, { codec: codecs.u32 });
    const consumed = crew.run(1, "consume", rx.transfer());
    for (const value of VALUES) {
      step();
      await tx.send(value);
    }
    tx.close();
    same(await consumed, VALUES);
  }
  return {
    "its timers are throttled": hide,
    "it receives a backlog without gaps": () => expectNoGaps((step) => receiveFromWorker(COUNT, step)),
    "it receives by rendezvous without gaps": () => expectNoGaps((step) => receiveFromWorker(0, step)),
    "it sends without gaps": () => expectNoGaps(sendToWorker),
  };
}
