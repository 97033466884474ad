// Ways to move large buffers. In each, the sender writes every pixel and the receiver reads every cache line.

import { attach, bounded, codecs, type Handle, type Receiver, type Sender } from "sabchan";
import { type Contestant, expect } from "../harness/model.js";
import { countingRun, listen, portPair } from "./ports.js";
import { handlesOf } from "./sabchan-streams.js";

/** How many frames may be under way at once. */
const FRAMES = 4;
const LINE_PIXELS = 16;

function draw(pixels: Int32Array, frame: number): void {
  for (let at = 0; at < pixels.length; at++) pixels[at] = frame + at;
}

/** Each way has its faster loop: on a thread that transfers buffers, V8 is far slower unless `length` is read once. */
function drawTransferable(pixels: Int32Array, frame: number): void {
  for (let at = 0, { length } = pixels; at < length; at++) pixels[at] = frame + at;
}

function check(pixels: Int32Array, bytes: number, frame: number): void {
  expect(pixels.byteLength === bytes, frame);
  for (let at = 0, { length } = pixels; at < length; at += LINE_PIXELS)
    if (pixels[at] !== frame + at) expect(false, frame);
}

type Link = [SharedArrayBuffer, Handle<Receiver<number>>, Handle<Sender<number>>];

/** The frames stay in one shared buffer. Their indices go out through one channel, and back through another. */
export function sharedFrames(bytes: number): Contestant {
  const roleThat = (use: (pixels: Int32Array, frame: number) => void) => ({
    start([memory, incoming, outgoing]: Link) {
      const [rx, tx] = [attach(incoming), attach(outgoing)];
      const frames = Array.from({ length: FRAMES }, (_, at) => new Int32Array(memory, at * bytes, bytes / 4));
      return (count: number) => {
        for (let frame = 0; frame < count; frame++) {
          const index = rx.recvSync();
          use(frames[index], frame);
          tx.sendSync(index);
        }
      };
    },
  });
  return {
    name: "sabchan",
    roles: [roleThat(draw), roleThat((pixels, frame) => check(pixels, bytes, frame))],
    connect() {
      const memory = new SharedArrayBuffer(FRAMES * bytes);
      const [drawnTx, drawn] = bounded(FRAMES, { codec: codecs.u32 });
      const [freeTx, free] = bounded(FRAMES, { codec: codecs.u32 });
      for (let index = 0; index < FRAMES; index++) freeTx.trySend(index);
      return [
        [memory, ...handlesOf([free, drawnTx])],
        [memory, ...handlesOf([drawn, freeTx])],
      ];
    },
  };
}

/** Each frame is copied into the channel, and read there. */
export function copiedFrames(bytes: number): Contestant {
  return {
    name: "sabchan, `bytesView`",
    connect: () =>
      handlesOf(bounded(FRAMES, { codec: codecs.bytesView, maxMessageBytes: Math.max(bytes, 1 << 20) })),
    roles: [
      {
        start(handle: Handle<Sender<Uint8Array>>) {
          const tx = attach(handle);
          const message = new Uint8Array(bytes);
          const pixels = new Int32Array(message.buffer);
          return (count) => {
            for (let frame = 0; frame < count; frame++) {
              draw(pixels, frame);
              tx.sendSync(message);
            }
          };
        },
      },
      {
        start(handle: Handle<Receiver<Uint8Array>>) {
          const rx = attach(handle);
          return (count) => {
            for (let frame = 0; frame < count; frame++) {
              const { buffer, byteOffset, length } = rx.recvSync();
              check(new Int32Array(buffer, byteOffset, length / 4), bytes, frame);
            }
          };
        },
      },
    ],
  };
}

/** Each buffer is transferred to the receiver, which transfers it back to be drawn on again. */
export function recycledFrames(bytes: number): Contestant {
  return {
    name: "postMessage",
    way: "transferring and recycling",
    connect: portPair,
    roles: [
      {
        start(port: MessagePort) {
          const free = Array.from({ length: FRAMES }, () => new ArrayBuffer(bytes));
          let sendFree = (): void => {};
          listen<ArrayBuffer>(port, (buffer) => {
            free.push(buffer);
            sendFree();
          });
          return (count) =>
            new Promise<void>((resolve) => {
              let frame = 0;
              sendFree = () => {
                while (frame < count && free.length > 0) {
                  const buffer = free.pop() as ArrayBuffer;
                  drawTransferable(new Int32Array(buffer), frame++);
                  port.postMessage(buffer, [buffer]);
                }
                if (frame === count) resolve();
              };
              sendFree();
            });
        },
      },
      {
        start(port: MessagePort) {
          const { arrived, index, run } = countingRun();
          listen<ArrayBuffer>(port, (buffer) => {
            check(new Int32Array(buffer), bytes, index());
            port.postMessage(buffer, [buffer]);
            arrived();
          });
          return run;
        },
      },
    ],
  };
}
