import {
  attach,
  type BroadcastReceiver,
  bounded,
  broadcast,
  type Handle,
  type OneshotSender,
  oneshot,
  type Receiver,
  RegionPool,
  type Sender,
  type SlotSender,
  slot,
  supervise,
  type WeakSender,
} from "sabchan";
import { typeOf } from "./exactly.js";

const [tx, rx] = bounded<string>(1);
typeOf(tx.transfer()).is<Handle<Sender<string>>>();
typeOf(attach(tx.transfer())).is<Sender<string>>();
typeOf(attach(rx.clone().transfer())).is<Receiver<string>>();
typeOf(attach(tx.downgrade().transfer())).is<WeakSender<string>>();
typeOf(attach(oneshot<Date>()[0].transfer())).is<OneshotSender<Date>>();
typeOf(attach(slot<Date>()[0].transfer())).is<SlotSender<Date>>();
typeOf(attach(broadcast<Date>(1)[1].transfer())).is<BroadcastReceiver<Date>>();
typeOf(attach(new RegionPool({ regionBytes: 1024, count: 1 }).share())).is<RegionPool>();

// What arrives untyped, as workerData does, is named by the caller, and is never `any`.
typeOf(attach<Sender<number>>(JSON.parse(""))).is<Sender<number>>();
typeOf(attach(JSON.parse(""))).is<unknown>();

// @ts-expect-error the other end
attach<Receiver<string>>(tx.transfer());
// @ts-expect-error another message type
attach<Sender<number>>(tx.transfer());
// @ts-expect-error another kind
attach<SlotSender<string>>(tx.transfer());
// @ts-expect-error an endpoint is not a handle
attach(tx);

declare const worker: { threadId: number; prependListener(): void; terminate(): void; name: "mine" };
typeOf(supervise(worker, tx.transfer(), rx.transfer()).name).is<"mine">();
typeOf(supervise(new Worker("web.js"), tx.transfer())).is<Worker>();
// @ts-expect-error an endpoint is not a handle
supervise(worker, tx);
// @ts-expect-error not a worker
supervise({}, tx.transfer());
