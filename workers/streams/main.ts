// Streams: gzips a file on a worker, with back-pressure from end to end. Arguments: [INPUT [OUTPUT]].

import { createReadStream, createWriteStream, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable, Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { ReadableStream } from "node:stream/web";
import { fileURLToPath } from "node:url";
import { Worker } from "node:worker_threads";
import {
  bounded,
  codecs,
  type Handle,
  type Receiver,
  type Sender,
  supervise,
  toReadable,
  toWritable,
} from "sabchan";

export interface Setup {
  plain: Handle<Receiver<Uint8Array>>;
  packed: Handle<Sender<Uint8Array>>;
}

const [
  input = fileURLToPath(import.meta.url),
  output = join(mkdtempSync(join(tmpdir(), "sabchan-")), "out.gz"),
] = process.argv.slice(2);

const [plain, plainRx] = bounded(8, { codec: codecs.bytes });
const [packedTx, packed] = bounded(8, { codec: codecs.bytes });
const setup: Setup = { plain: plainRx.transfer(), packed: packedTx.transfer() };
supervise(
  new Worker(new URL("./worker.js", import.meta.url), { workerData: setup }),
  setup.plain,
  setup.packed,
);

const source = createReadStream(input);
const sink = createWriteStream(output);
await Promise.all([
  pipeline(source, Writable.fromWeb(toWritable(plain, { propagateAbort: true }))),
  // Node's types and the DOM's each declare ReadableStream. At run time they are one class.
  pipeline(Readable.fromWeb(toReadable(packed) as ReadableStream<Uint8Array>), sink),
]);
console.log(`${source.bytesRead} bytes in, ${sink.bytesWritten} bytes out to ${output}`);
