import { workerData } from "node:worker_threads";
import { attach, toReadable, toWritable } from "sabchan";
import type { Setup } from "./main.js";

const setup: Setup = workerData;
// `codecs.bytes` gives copies that are not shared memory, which the DOM's types want spelled out.
const plain = toReadable(attach(setup.plain)) as ReadableStream<Uint8Array<ArrayBuffer>>;
// Each stream closes its endpoint when it ends, and a failure on the way reaches the other thread as one.
const packed = toWritable(attach(setup.packed), { propagateAbort: true });
await plain.pipeThrough(new CompressionStream("gzip")).pipeTo(packed);
