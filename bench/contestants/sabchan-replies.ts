// sabchan in request and reply, and with nothing to do.

import {
  attach,
  bounded,
  type ChannelOptions,
  codecs,
  type Handle,
  type OneshotSender,
  oneshot,
  type Receiver,
  RegionPool,
  regionSize,
  type Sender,
  selectSync,
} from "sabchan";
import { type Contestant, expect, type Role } from "../harness/model.js";
import { Stopwatch, sleep } from "./runtime.js";
import { F64, handlesOf } from "./sabchan-streams.js";

type Duplex = [Handle<Sender<number>>, Handle<Receiver<number>>];

const echo: Role = {
  start(link: Duplex) {
    const [tx, rx] = [attach(link[0]), attach(link[1])];
    return (count) => {
      for (let index = 0; index < count; index++) tx.sendSync(rx.recvSync());
    };
  },
};

function roundTripsBy(asker: Role, options: ChannelOptions = F64): Contestant {
  return {
    name: "sabchan",
    roles: [asker, echo],
    connect() {
      const [asks, asked] = handlesOf(bounded(1024, options));
      const [answers, answered] = handlesOf(bounded(1024, options));
      return [
        [asks, answered],
        [answers, asked],
      ];
    },
  };
}

export function blockingRoundTrips(pauseMs = 0): Contestant {
  return roundTripsBy({
    start(link: Duplex) {
      const [tx, rx] = [attach(link[0]), attach(link[1])];
      return (count) => {
        const watch = new Stopwatch(count);
        for (let index = 0; index < count; index++) {
          if (pauseMs > 0) {
            sleep(pauseMs);
            watch.restart();
          }
          tx.sendSync(index + 0.5);
          expect(rx.recvSync() === index + 0.5, index);
          watch.lap(index);
        }
        return { latenciesUs: watch.latenciesUs };
      };
    },
  });
}

export const awaitedRoundTrips = roundTripsBy({
  onMain: true,
  start(link: Duplex) {
    const [tx, rx] = [attach(link[0]), attach(link[1])];
    return async (count) => {
      const watch = new Stopwatch(count);
      for (let index = 0; index < count; index++) {
        await tx.send(index + 0.5);
        expect((await rx.recv()) === index + 0.5, index);
        watch.lap(index);
      }
      return { latenciesUs: watch.latenciesUs };
    };
  },
});

/** One standing loop takes every reply, and resolves the caller that waits for its id. */
export const routedRoundTrips = roundTripsBy({
  onMain: true,
  start(link: Duplex) {
    const [tx, rx] = [attach(link[0]), attach(link[1])];
    const callers = new Map<number, (reply: number) => void>();
    async function route(): Promise<void> {
      for await (const reply of rx) {
        callers.get(reply | 0)?.(reply);
        callers.delete(reply | 0);
      }
    }
    async function call(id: number): Promise<number> {
      const reply = new Promise<number>((resolve) => callers.set(id, resolve));
      await tx.send(id + 0.5);
      return reply;
    }
    route();
    return async (count) => {
      const watch = new Stopwatch(count);
      for (let index = 0; index < count; index++) {
        expect((await call(index)) === index + 0.5, index);
        watch.lap(index);
      }
      return { latenciesUs: watch.latenciesUs };
    };
  },
});

type Envelope = [id: number, name: string, args: { a: number; b: number }[]];

/** As a program's own calls would go: an id, a name and a small object. `isRouted` is as `routedRoundTrips`. */
export function envelopeRoundTrips(isRouted: boolean): Contestant {
  return roundTripsBy(
    {
      onMain: true,
      start(link: [Handle<Sender<Envelope>>, Handle<Receiver<Envelope>>]) {
        const [tx, rx] = [attach(link[0]), attach(link[1])];
        const callers = new Map<number, (reply: Envelope) => void>();
        async function route(): Promise<void> {
          for await (const reply of rx) {
            callers.get(reply[0])?.(reply);
            callers.delete(reply[0]);
          }
        }
        if (isRouted) route();
        return async (count) => {
          const watch = new Stopwatch(count);
          for (let id = 0; id < count; id++) {
            const routed = isRouted && new Promise<Envelope>((resolve) => callers.set(id, resolve));
            await tx.send([id, "add", [{ a: id, b: 0.5 }]]);
            expect((await (routed || rx.recv()))[2][0].a === id, id);
            watch.lap(id);
          }
          return { latenciesUs: watch.latenciesUs };
        };
      },
    },
    {},
  );
}

interface Request {
  value: number;
  reply: Handle<OneshotSender<number>>;
}

/** Each request carries the handle of a new oneshot from a pool. */
export const oneshotReplies: Contestant = {
  name: "sabchan",
  roles: [
    {
      start(link: [Handle<Sender<Request>>, Handle<RegionPool>]) {
        const [requests, region] = [attach(link[0]), attach(link[1])];
        return (count) => {
          for (let index = 0; index < count; index++) {
            const [reply, answer] = oneshot({ codec: codecs.f64, region });
            requests.sendSync({ value: index + 0.5, reply: reply.transfer() });
            expect(answer.recvSync() === index + 0.5, index);
          }
        };
      },
    },
    {
      start(link: [Handle<Receiver<Request>>, Handle<RegionPool>]) {
        const [requests, pool] = [attach(link[0]), attach(link[1])];
        return (count) => {
          for (let index = 0; index < count; index++) {
            const { value, reply } = requests.recvSync();
            attach(reply).send(value);
          }
          expect(pool.available > 0, count);
        };
      },
    },
  ],
  connect() {
    const pool = new RegionPool({ regionBytes: regionSize({ kind: "oneshot", ...F64 }), count: 8 });
    return handlesOf(bounded(1024)).map((handle) => [handle, pool.share()]);
  },
};

/** A receiver that waits `count` milliseconds for one message. */
export function idle(form: "recvSync" | "recv" | "selectSync"): Contestant {
  const waiter: Role = {
    onMain: form === "recv",
    start(handle: Handle<Receiver<number>>) {
      const rx = attach(handle);
      const [, quiet] = bounded(1, F64);
      return async (count) => {
        if (form === "selectSync") expect(selectSync({ rx, quiet }).key === "rx", count);
        else expect((await rx[form]()) === count, count);
      };
    },
  };
  const lateSender: Role = {
    start(handle: Handle<Sender<number>>) {
      const tx = attach(handle);
      return (count) => {
        sleep(count);
        tx.sendSync(count);
      };
    },
  };
  return { name: "sabchan", roles: [lateSender, waiter], connect: () => handlesOf(bounded(1024, F64)) };
}
