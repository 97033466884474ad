// The other kinds of sabchan channel, each moving numbers.

import {
  attach,
  type BroadcastSender,
  bounded,
  broadcast,
  type Codec,
  codecs,
  EMPTY,
  type Handle,
  oneshot,
  type Receiver,
  rendezvous,
  type Sender,
  type SlotSender,
  selectSync,
  slot,
} from "sabchan";
import { type Contestant, expect, type Role } from "../harness/model.js";
import { bytesOf, float, logLine, order, PARTICLE_FIELDS, particle, type Workload } from "../workloads.js";
import { checksumOfIds, scramble, Tally } from "./runtime.js";
import { F64, handlesOf, receiver, sender, stream } from "./sabchan-streams.js";

/** Takes rising ids until the last, which is never displaced. */
const untilLast: Role = {
  start(handle: Handle<Receiver<number>>) {
    const rx = attach(handle);
    return (count) => {
      const tally = new Tally(1);
      for (let value = 0; value !== count - 0.5; ) {
        value = rx.recvSync();
        tally.add(value);
      }
      return { checksum: tally.checksum };
    };
  },
};

export const overwriting: Contestant = {
  name: "sabchan",
  roles: [
    {
      start(handle: Handle<Sender<number>>) {
        const tx = attach(handle);
        return (count) => {
          let checksum = 0;
          for (let id = 0; id < count; id++) {
            const evicted = tx.sendOverwrite(id + 0.5);
            if (evicted.length > 0) checksum += scramble(evicted[0] | 0);
          }
          return { checksum };
        };
      },
    },
    untilLast,
  ],
  expected: checksumOfIds,
  connect: () => handlesOf(bounded(1024, F64)),
};

export const latestValue: Contestant = {
  name: "sabchan",
  roles: [
    {
      start(handle: Handle<SlotSender<number>>) {
        const tx = attach(handle);
        return (count) => {
          let checksum = 0;
          for (let id = 0; id < count; id++) {
            const replaced = tx.swap(id + 0.5);
            if (replaced !== EMPTY) checksum += scramble(replaced | 0);
          }
          return { checksum };
        };
      },
    },
    untilLast,
  ],
  expected: checksumOfIds,
  connect: () => handlesOf(slot(F64)),
};

/** As large as a sample, so that both receivers get every message, as a BroadcastChannel's do. */
export const BROADCAST_CAPACITY = 500_000;

export const broadcasting: Contestant = {
  name: "sabchan",
  roles: [
    {
      start(handle: Handle<BroadcastSender<number>>) {
        const tx = attach(handle);
        return (count) => {
          for (let index = 0; index < count; index++) tx.send(index + 0.5);
        };
      },
    },
    receiver(float),
    receiver(float),
  ],
  connect() {
    const [tx, rx] = broadcast(BROADCAST_CAPACITY, F64);
    return handlesOf([tx, rx.clone(), rx]);
  },
};

/** One sender takes turns between two channels, and the receiver selects over both. */
export const selecting: Contestant = {
  name: "sabchan",
  roles: [
    {
      start(handles: Handle<Sender<number>>[]) {
        const senders = handles.map((handle) => attach(handle));
        return (count) => {
          for (let id = 0; id < count; id++) senders[id & 1].sendSync(id + 0.5);
        };
      },
    },
    {
      start(handles: Handle<Receiver<number>>[]) {
        const [even, odd] = handles.map((handle) => attach(handle));
        return (count) => {
          const tally = new Tally(2);
          for (let index = 0; index < count; index++) {
            const result = selectSync({ even, odd });
            if (!result.ok) throw result.error;
            tally.add(result.value);
          }
          return { checksum: tally.checksum };
        };
      },
    },
  ],
  expected: checksumOfIds,
  connect() {
    const [even, odd] = [handlesOf(bounded(1024, F64)), handlesOf(bounded(1024, F64))];
    return [0, 1].map((side) => [even[side], odd[side]]);
  },
};

async function useEveryKind<T>(work: Workload<T>, codec: Codec<T>): Promise<void> {
  const queues = [bounded(8, { codec }), bounded(8, { codec, maxSenders: 1, maxReceivers: 1 })];
  const [latest, watcher] = slot({ codec });
  const [news, listener] = broadcast(8, { codec });
  const [giver, taker] = rendezvous({ codec });
  for (let index = 0; index < 1000; index++) {
    const value = work.make(index);
    for (const [tx] of queues) tx.sendSync(value);
    latest.swap(value);
    news.send(value);
    const given = giver.send(value);
    const receivers = [...queues.map(([, rx]) => rx), watcher, listener, taker];
    for (const rx of receivers) expect(work.isRight(rx.recvSync(), index), index);
    await given;
  }
  const [reply, answer] = oneshot({ codec });
  reply.send(work.make(0));
  expect(work.isRight(answer.recvSync(), 0), 0);
}

/** Shows the compiler every kind and codec first, as a real program would. */
async function useEverything(): Promise<void> {
  await useEveryKind(float, codecs.f64);
  await useEveryKind({ make: BigInt, isRight: (value, index) => value === BigInt(index) }, codecs.i64);
  await useEveryKind(order, codecs.structured as Codec<ReturnType<typeof order.make>>);
  await useEveryKind(particle, codecs.struct(PARTICLE_FIELDS));
  await useEveryKind(logLine, codecs.string);
  await useEveryKind(bytesOf(1024), codecs.bytesView);
}

export const afterEverything: Contestant = {
  ...stream(float, F64),
  roles: [sender(float, useEverything), receiver(float, useEverything)],
};
