import {
  type BroadcastReceiver,
  bounded,
  broadcast,
  ChannelError,
  type ChannelErrorCode,
  type EMPTY,
  oneshot,
  type Sender,
  slot,
  toReadable,
  toWritable,
} from "sabchan";
import { typeOf } from "./exactly.js";

const [tx, rx] = bounded<number>(1);
typeOf(tx.send(1, { timeout: 1, deadline: new Date(), signal: undefined })).is<Promise<void>>();
typeOf(tx.trySend(1)).is<boolean>();
typeOf(tx.sendOverwrite(1)).is<readonly number[]>();
typeOf(tx.trySendMany(new Float32Array(1))).is<number>();
typeOf(tx.downgrade().upgrade()).is<Sender<number> | undefined>();
typeOf(rx.recvMany(new Float64Array(1))).is<Promise<number>>();
typeOf(rx.drain()).is<number[]>();
for (const value of rx) typeOf(value).is<number>();
for await (const value of rx) typeOf(value).is<number>();
typeOf(toReadable(rx)).is<ReadableStream<number>>();
typeOf(toWritable(tx)).is<WritableStream<number>>();
typeOf(slot<string>()[0].swap("")).is<string | typeof EMPTY>();
typeOf(broadcast<string>(1)[0].subscribe({ from: "oldest" })).is<BroadcastReceiver<string>>();

// @ts-expect-error the wrong message type
tx.trySend("1");
// @ts-expect-error a blocked thread cannot see a signal
rx.recvSync({ signal: new AbortController().signal });
// @ts-expect-error a timeout goes in an object
rx.recv(100);
// @ts-expect-error the target holds bigints
rx.tryRecvMany(new BigInt64Array(1));
// @ts-expect-error only a broadcast receiver can miss messages
rx.missed;
// @ts-expect-error a sender is not readable
toReadable(tx);
// @ts-expect-error a oneshot's sender does not clone
oneshot()[0].clone();
// @ts-expect-error nor does its receiver
oneshot()[1].clone();
// @ts-expect-error a slot swaps
slot()[0].send(1);

{
  using disposed = tx.clone();
  typeOf(disposed).is<Sender<number>>();
}

declare const error: unknown;
if (error instanceof ChannelError) {
  typeOf(error.code).is<ChannelErrorCode>();
  typeOf(error.value).is<unknown>();
  // @ts-expect-error no such code
  error.code === "FULL";
}
