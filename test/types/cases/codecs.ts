import {
  type BroadcastReceiver,
  type BroadcastSender,
  bounded,
  broadcast,
  codecs,
  defineCodec,
  EMPTY,
  type OneshotReceiver,
  type OneshotSender,
  oneshot,
  type Receiver,
  regionSize,
  rendezvous,
  type Sender,
  type SlotSender,
  slot,
} from "sabchan";
import { typeOf } from "./exactly.js";

typeOf(bounded(1)).is<[Sender<unknown>, Receiver<unknown>]>();
typeOf(bounded<Date>(1)).is<[Sender<Date>, Receiver<Date>]>();
typeOf(bounded(1, { codec: codecs.f64 })).is<[Sender<number>, Receiver<number>]>();
typeOf(rendezvous({ codec: codecs.u64 })).is<[Sender<bigint>, Receiver<bigint>]>();
typeOf(oneshot({ codec: codecs.string })).is<[OneshotSender<string>, OneshotReceiver<string>]>();
typeOf(slot({ codec: codecs.bytesView })).is<[SlotSender<Uint8Array>, Receiver<Uint8Array>]>();
typeOf(broadcast(1, { codec: codecs.u8 })).is<[BroadcastSender<number>, BroadcastReceiver<number>]>();
// @ts-expect-error the codec carries numbers
bounded<string>(1, { codec: codecs.f64 });
// @ts-expect-error a codec is not a name
bounded(1, { codec: "f64" });
// @ts-expect-error a misspelt option
bounded(1, { maxMessageSize: 1 });
// @ts-expect-error no such kind
regionSize({ kind: "unbounded" });

const [records, recordRx] = bounded(1, { codec: codecs.struct({ id: "u64", x: "f32", on: "bool" }) });
typeOf(recordRx.recvSync()).is<{ id: bigint; x: number; on: boolean }>();
// @ts-expect-error a field is missing
records.trySend({ id: 1n, x: 1 });
// @ts-expect-error a u64 is a bigint
records.trySend({ id: 1, x: 1, on: true });
// @ts-expect-error no such field type
codecs.struct({ name: "string" });

const url = defineCodec({
  name: "url",
  encode: (value: URL) => new TextEncoder().encode(value.href),
  decode: (bytes) => new URL(new TextDecoder().decode(bytes)),
});
typeOf(bounded(1, { codec: url })[1].recv()).is<Promise<URL>>();
// @ts-expect-error encode must return bytes
defineCodec({ name: "text", encode: (value: string) => value, decode: () => "" });

const next = recordRx.tryRecv();
// @ts-expect-error it may be EMPTY
next.id;
if (next !== EMPTY) typeOf(next.id).is<bigint>();
