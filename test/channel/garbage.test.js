import { execFileSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { inProcess } from "../support/threads.js";

/** Compiled on the spot, and with room for all the garbage, so that a figure does not depend on the load. */
const flags = ["--no-concurrent-recompilation", "--no-concurrent-osr", "--min-semi-space-size=32"];
const BOX_BYTES = 16;
const NOISE_BYTES = 2;

function measureAlone({ bounded, bytesForEach, codecs, KINDS, putSync }, codecName, isMixed) {
  const COUNT = 50_000;
  const values = codecName === "f64" ? new Float64Array(4).fill(0.5) : new Int32Array(4).fill(7);
  for (const codec of isMixed ? [codecs.structured, codecs.f32, codecs.u8] : []) {
    for (const kind of KINDS.filter(({ name }) => name !== "rendezvous")) {
      for (let round = 0; round < 300; round++) {
        const [tx, rx] = kind.open({ codec, maxMessageBytes: 64 });
        putSync(tx, 1);
        rx.recvSync();
      }
    }
  }
  const loops = {
    sync(tx, rx) {
      for (let index = 0; index < COUNT; index++) {
        tx.sendSync(values[0]);
        values[1] = rx.recvSync();
      }
    },
    try(tx, rx) {
      for (let index = 0; index < COUNT; index++) {
        tx.trySend(values[0]);
        values[1] = rx.tryRecv();
        rx.tryRecv();
      }
    },
    batch(tx, rx) {
      for (let index = 0; index < COUNT; index += values.length) {
        tx.trySendMany(values);
        rx.recvManySync(values);
      }
    },
    full(tx, rx) {
      for (let index = 0; index < COUNT; index++) tx.trySend(values[0]);
      rx.tryRecvMany(values);
    },
  };
  const perMessage = {};
  for (const endpoints of [64, 1]) {
    const ends = bounded(4, { codec: codecs[codecName], maxSenders: endpoints, maxReceivers: endpoints });
    for (const [name, loop] of Object.entries(loops))
      perMessage[`${name}, ${endpoints} a side`] = bytesForEach(COUNT, () => loop(...ends));
  }
  return perMessage;
}

/** Each value comes back from a worker before the next goes, so every receive waits, and at capacity 0 every send. */
function measureWaiting({ bounded, bytesForEach, codecs, load }, library, capacity, endpoints) {
  const COUNT = 5000;
  const options = { codec: codecs.f64, maxSenders: endpoints, maxReceivers: endpoints };
  const [[asks, asked], [answered, answers]] = [bounded(capacity, options), bounded(capacity, options)];
  const echo = `import(${JSON.stringify(library)}).then(({ attach }) => {
    const [rx, tx] = require("node:worker_threads").workerData.map((handle) => attach(handle));
    for (const value of rx) tx.sendSync(value);
  })`;
  const { Worker } = load("node:worker_threads");
  new Worker(echo, { eval: true, workerData: [asked.transfer(), answered.transfer()] });
  const bytes = bytesForEach(COUNT, () => {
    for (let index = 0; index < COUNT; index++) {
      asks.sendSync(index + 0.5);
      if (answers.recvSync() !== index + 0.5) throw new Error("wrong answer");
    }
  });
  asks.close();
  return bytes;
}

function measureBroadcast({ broadcast, bytesForEach, codecs }) {
  const COUNT = 50_000;
  const [tx] = broadcast(COUNT, { codec: codecs.f64 });
  for (let index = 0; index < COUNT; index++) tx.send(index + 0.5);
  return bytesForEach(COUNT, () => {
    const rx = tx.subscribe({ from: "oldest" });
    for (let index = 0; index < COUNT; index++)
      if (rx.recvSync() !== index + 0.5) throw new Error("wrong value");
    rx.close();
  });
}

describe("the sync and try forms make no garbage", () => {
  it.each([
    ["i32", false],
    ["f64", false],
    ["f64", true],
  ])("for each %s (after other kinds and codecs have run: %s)", async (codecName, isMixed) => {
    const perMessage = await inProcess(measureAlone, { flags, args: [codecName, isMixed] });
    for (const [name, bytes] of Object.entries(perMessage)) {
      const returnsBox = codecName === "f64" && name.startsWith("try");
      expect.soft(bytes, name).toBeLessThan((returnsBox ? BOX_BYTES : 0) + NOISE_BYTES);
    }
  });

  it.each([
    [0, 64],
    [1, 64],
    [1, 1],
  ])("when they wait, at capacity %i with %i endpoints a side", async (capacity, endpoints) => {
    const library = new URL("../../dist/index.js", import.meta.url).href;
    const bytes = await inProcess(measureWaiting, { flags, args: [library, capacity, endpoints] });
    expect(bytes).toBeLessThan(NOISE_BYTES);
  });

  it("in the sends that overwrite, beyond what they return", async () => {
    const measure = ({ bounded, broadcast, bytesForEach, codecs, slot }) => {
      const options = { codec: codecs.f64 };
      const [[toAll], [toSlot], [toQueue]] = [broadcast(4, options), slot(options), bounded(4, options)];
      const loops = [
        () => {
          for (let index = 0; index < 20_000; index++) toAll.send(index + 0.5);
        },
        () => {
          for (let index = 0; index < 20_000; index++) toSlot.swap(index + 0.5);
        },
        () => {
          for (let index = 0; index < 10_000; index++) toQueue.sendOverwrite(index + 0.5);
        },
      ];
      return loops.map((loop, index) => bytesForEach(index < 2 ? 20_000 : 10_000, loop));
    };
    const [sent, swapped, overwritten] = await inProcess(measure, { flags });
    const [numberBytes, arrayBytes] = [16, 56];
    expect(Math.max(sent, swapped - numberBytes, overwritten - arrayBytes)).toBeLessThan(NOISE_BYTES);
  });

  it("in a broadcast's recvSync", async () => {
    expect(await inProcess(measureBroadcast, { flags })).toBeLessThan(NOISE_BYTES);
  });
});

// Whether V8 inlines a shorter one depends on the order in which it compiles, so garbage would show only now and then.
it.each(["trade", "moveStaged"])("%s is longer than the most that V8 inlines", (name) => {
  const script = `const { bounded, codecs } = require("sabchan");
    for (const ends of [1, 2]) bounded(1, { codec: codecs.f64, maxSenders: ends, maxReceivers: ends })[0].trySend(1);`;
  const run = (...args) => execFileSync(process.execPath, args, { encoding: "utf8" });
  const [, limit] = run("--v8-options").match(/default: --max-inlined-bytecode-size=(\d+)/);
  const listing = run("--print-bytecode", `--print-bytecode-filter=${name}`, "--eval", script);
  const lengths = listing.match(/(?<=Bytecode length: )\d+/g).map(Number);
  expect(Math.max(...lengths)).toBeGreaterThan(Number(limit));
});
