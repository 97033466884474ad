import { randomBytes } from "node:crypto";
import { createReadStream, createWriteStream } from "node:fs";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable, Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { gunzipSync } from "node:zlib";
import { bounded, codecs, toReadable, toWritable } from "sabchan";
import { expect, it, onTestFinished } from "vitest";
import { rejects, throws } from "../conformance/assert.js";
import { KINDS } from "../conformance/kinds.js";
import { onThread } from "../support/threads.js";
import { nextTask, range, unlucky } from "../support/values.js";

const collect = (stream) => Readable.from(stream).toArray();

it.each(KINDS)("pipeTo through a $name ends the stream on the other side", async (kind) => {
  const [tx, rx] = kind.open();
  const values = range(kind.waits ? 100 : 1);
  const [got] = await Promise.all([
    collect(toReadable(rx)),
    ReadableStream.from(values).pipeTo(toWritable(tx)),
  ]);
  expect([got, tx.senderCount, tx.receiverCount]).toEqual([values, 0, 0]);
});

it("pipeThrough and tee see every chunk, and chunks of a bytesView channel stay whole", async () => {
  const [tx, rx] = bounded(1, { codec: codecs.bytesView });
  const text = "añb😀".repeat(50);
  const chunks = [...Buffer.from(text)].map((byte) => Uint8Array.of(byte));
  const piped = ReadableStream.from(chunks).pipeTo(toWritable(tx));
  const [eager, late] = toReadable(rx).tee();
  expect((await collect(eager.pipeThrough(new TextDecoderStream()))).join("")).toBe(text);
  expect(await collect(late)).toEqual(chunks);
  await piped;
});

it("a readable takes a message only when asked for one", async () => {
  const [tx, rx] = bounded(3);
  tx.trySendMany([1, 2, 3]);
  const reader = toReadable(rx).getReader();
  await nextTask();
  expect([tx.length, (await reader.read()).value]).toEqual([3, 1]);
  await nextTask();
  expect(tx.length).toBe(2);
});

it("cancelling a readable closes its receiver, even during a read", async () => {
  const [tx, rx] = bounded(1);
  const reader = toReadable(rx).getReader();
  const read = reader.read();
  await nextTask();
  await reader.cancel();
  expect([(await read).done, tx.isDisconnected]).toEqual([true, true]);
});

it("a writable has the channel's back-pressure, and an abort withdraws the waiting write", async () => {
  const [tx, rx] = bounded(1);
  const writer = toWritable(tx).getWriter();
  const reason = new Error("stop");
  await writer.write(1);
  const waiting = rejects(writer.write(2), reason);
  await nextTask();
  expect(writer.desiredSize).toBe(0);
  await Promise.all([writer.abort(reason), waiting]);
  expect([...rx]).toEqual([1]);
});

it("a failure errors the stream and closes its endpoint", async () => {
  const [tx, rx] = bounded(2, { codec: unlucky });
  tx.trySend(13);
  await rejects(toReadable(rx).getReader().read(), "DECODE");
  await rejects(ReadableStream.from([1]).pipeTo(toWritable(tx)), "DISCONNECTED");
  throws(() => tx.trySend(1), "CLOSED");
});

it("each takes only its own side", () => {
  const [tx, rx] = bounded(1);
  throws(() => toReadable(tx), TypeError);
  throws(() => toWritable(rx), TypeError);
});

it("stream.pipeline carries a file through a worker to a file", async () => {
  const folder = await mkdtemp(join(tmpdir(), "sabchan-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  const [source, target] = [join(folder, "in"), join(folder, "out.gz")];
  const content = randomBytes(3_000_001);
  await writeFile(source, content);
  const [[tx, theirRx], [theirTx, rx]] = range(2).map(() => bounded(4, { codec: codecs.bytes }));
  const compress = ({ attach, toReadable, toWritable }, from, to) =>
    toReadable(attach(from))
      .pipeThrough(new CompressionStream("gzip"))
      .pipeTo(toWritable(attach(to)));
  await Promise.all([
    pipeline(createReadStream(source), Writable.fromWeb(toWritable(tx))),
    onThread(compress, theirRx.transfer(), theirTx.transfer()),
    pipeline(toReadable(rx), createWriteStream(target)),
  ]);
  expect(gunzipSync(await readFile(target)).equals(content)).toBe(true);
});
