// sabchan moving a one-way stream through a bounded channel.

import {
  attach,
  bounded,
  type ChannelOptions,
  codecs,
  type Handle,
  type Receiver,
  type Sender,
} from "sabchan";
import { type Contestant, expect, type Role } from "../harness/model.js";
import { float, type Workload } from "../workloads.js";
import { checksumOfIds, Tally } from "./runtime.js";

export const F64 = { codec: codecs.f64 };
export const SINGLE_F64 = { ...F64, maxSenders: 1, maxReceivers: 1 };

export function handlesOf(ends: { transfer(): Handle }[]): Handle[] {
  return ends.map((end) => end.transfer());
}

export function sender<T>(work: Workload<T>, before?: () => Promise<void>): Role {
  return {
    async start(handle: Handle<Sender<T>>) {
      await before?.();
      const tx = attach(handle);
      return (count) => {
        for (let index = 0; index < count; index++) tx.sendSync(work.make(index));
      };
    },
  };
}

export function receiver<T>(work: Workload<T>, before?: () => Promise<void>): Role {
  return {
    async start(handle: Handle<Receiver<T>>) {
      await before?.();
      const rx = attach(handle);
      return (count) => {
        for (let index = 0; index < count; index++) expect(work.isRight(rx.recvSync(), index), index);
      };
    },
  };
}

export function stream<T>(work: Workload<T>, options: ChannelOptions<T> = {}, capacity = 1024): Contestant {
  return {
    name: "sabchan",
    roles: [sender(work), receiver(work)],
    connect: () => handlesOf(bounded(capacity, options)),
  };
}

export const awaitedOnMain: Contestant = {
  ...stream(float, F64),
  roles: [
    sender(float),
    {
      onMain: true,
      start(handle: Handle<Receiver<number>>) {
        const rx = attach(handle);
        return async (count) => {
          let index = 0;
          for await (const value of rx) {
            expect(float.isRight(value, index), index);
            if (++index === count) break;
          }
        };
      },
    },
  ],
};

export const BATCH = 256;

export function fillBatch(batch: Float64Array, first: number): void {
  for (let at = 0; at < BATCH; at++) batch[at] = first + at + 0.5;
}

export function checkBatch(batch: Float64Array, length: number, first: number): void {
  for (let at = 0; at < length; at++) if (batch[at] !== first + at + 0.5) expect(false, first + at);
}

export const batches = (options: ChannelOptions<number>): Contestant => ({
  ...stream(float, options),
  roles: [
    {
      start(handle: Handle<Sender<number>>) {
        const tx = attach(handle);
        const batch = new Float64Array(BATCH);
        return (count) => {
          for (let index = 0; index < count; index += BATCH) {
            fillBatch(batch, index);
            tx.sendManySync(batch);
          }
        };
      },
    },
    {
      start(handle: Handle<Receiver<number>>) {
        const rx = attach(handle);
        const batch = new Float64Array(BATCH);
        return (count) => {
          for (let index = 0; index < count; ) {
            const length = rx.recvManySync(batch);
            checkBatch(batch, length, index);
            index += length;
          }
        };
      },
    },
  ],
});

export function manyToMany(senders: number, receivers: number): Contestant {
  const sending = (first: number): Role => ({
    start(handle: Handle<Sender<number>>) {
      const tx = attach(handle);
      return (count) => {
        for (let id = first; id < count; id += senders) tx.sendSync(id + 0.5);
      };
    },
  });
  const receiving: Role = {
    start(handle: Handle<Receiver<number>>) {
      const rx = attach(handle);
      return (count) => {
        const tally = new Tally(senders);
        for (let left = count / receivers; left > 0; left--) tally.add(rx.recvSync());
        return { checksum: tally.checksum };
      };
    },
  };
  return {
    name: "sabchan",
    roles: [
      ...Array.from({ length: senders }, (_, first) => sending(first)),
      ...Array<Role>(receivers).fill(receiving),
    ],
    expected: checksumOfIds,
    connect() {
      const [tx, rx] = bounded(1024, F64);
      return handlesOf([
        ...Array.from({ length: senders }, () => tx.clone()),
        ...Array.from({ length: receivers }, () => rx.clone()),
      ]);
    },
  };
}
