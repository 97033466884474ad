import { bounded, codecs } from "sabchan";
import { check, same } from "../conformance/assert.js";
import { Crew } from "../conformance/crew.js";

const RATE = 48_000;
const QUANTUM = 128;
const RING = { codec: codecs.f32, maxSenders: 1, maxReceivers: 1 };

async function playOffline(host, options) {
  const signal = Float32Array.from({ length: 375 * QUANTUM }, (_, at) => Math.sin((at * at) / RATE));
  // Not a multiple of the quantum, so that batches wrap.
  const [tx, rx] = bounded(3000, options);
  const crew = new Crew(host);
  const produced = crew.run(0, "call", tx.transfer(), "sendManySync", signal);
  while (rx.isEmpty) await new Promise((resolve) => setTimeout(resolve));
  const context = new OfflineAudioContext(1, signal.length, RATE);
  await context.audioWorklet.addModule("worklet.js");
  const value = { ascii: "a".repeat(5000), wide: "世😀".repeat(5000), map: new Map([[1n, new Date(2)]]) };
  const node = new AudioWorkletNode(context, "player", {
    processorOptions: { samples: rx.transfer(), value },
  });
  const echoed = new Promise((resolve, reject) => {
    node.port.onmessage = ({ data }) => resolve(data);
    node.onprocessorerror = ({ message }) => reject(new Error(message));
  });
  node.connect(context.destination);
  const [rendered, echo] = await Promise.all([context.startRendering(), echoed, produced]);
  same(rendered.getChannelData(0), signal);
  same(echo, value);
  await crew.dismiss();
}

export const audioCases = (host) => ({
  "plays a worker's samples exactly, from the single-producer ring": () => playOffline(host, RING),
  "plays a worker's samples exactly, from the default channel": () =>
    playOffline(host, { codec: codecs.f32 }),
});

/** A worklet has no heap meter, so its call is measured on the page, in the same engine. */
export const garbageCases = {
  "tryRecvMany of a render quantum makes no garbage"() {
    const QUANTA = 4000;
    const [tx, rx] = bounded(QUANTA * QUANTUM, RING);
    const samples = new Float32Array(rx.capacity).fill(0.1);
    const output = new Float32Array(QUANTUM);
    const receiveAll = () => {
      for (let count = 0; count < QUANTA; count++) rx.tryRecvMany(output);
    };
    const growths = Array.from({ length: 20 }, () => {
      tx.trySendMany(samples);
      gc();
      const before = performance.memory.usedJSHeapSize;
      receiveAll();
      return performance.memory.usedJSHeapSize - before;
    });
    const least = Math.min(...growths.map(Math.abs));
    same([rx.length, output[0]], [0, samples[0]]);
    check(least < QUANTA, `under a byte a call once warm, got ${least / QUANTA}`);
  },
};
