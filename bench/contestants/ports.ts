// What one would write with the platform alone: MessagePort and BroadcastChannel.

import { type Contestant, expect, type Role, type Run } from "../harness/model.js";
import { float, type Workload } from "../workloads.js";
import { checksumOfIds, needsNode, Stopwatch, sleep, Tally } from "./runtime.js";

type Port = MessagePort | BroadcastChannel;

/** Node's own listener is faster than `onmessage`, since it builds no event. */
export function listen<T>(port: Port, listener: (value: T) => void): void {
  if ("on" in port) (port.on as (event: string, listener: (value: T) => void) => void)("message", listener);
  else port.onmessage = ({ data }: MessageEvent) => listener(data);
}

export function portPair(): MessagePort[] {
  const { port1, port2 } = new MessageChannel();
  return [port1, port2];
}

/** Messages can arrive before the order that gives their count, so they are counted from the first. */
export function countingRun(): { arrived(messages?: number): void; index(): number; run: Run } {
  let index = 0;
  let wanted = -1;
  let finish = (): void => {};
  const check = (): void => {
    if (index !== wanted) return;
    index = 0;
    wanted = -1;
    finish();
  };
  return {
    arrived(messages = 1) {
      index += messages;
      check();
    },
    index: () => index,
    run: (count) =>
      new Promise<void>((resolve) => {
        wanted = count;
        finish = resolve;
        check();
      }),
  };
}

function poster<T>(work: Workload<T>): Role {
  return {
    start: (port: Port) => (count) => {
      for (let index = 0; index < count; index++) port.postMessage(work.make(index));
    },
  };
}

function listener<T>(work: Workload<T>, onMain = false): Role {
  return {
    onMain,
    start(port: Port) {
      const { arrived, index, run } = countingRun();
      listen<T>(port, (value) => {
        expect(work.isRight(value, index()), index());
        arrived();
      });
      return run;
    },
  };
}

/** Spins on Node's `receiveMessageOnPort`, which burns a core whenever nothing comes. */
async function pollerOf<T>(port: MessagePort): Promise<() => T> {
  const { receiveMessageOnPort } = await import("node:worker_threads");
  return () => {
    for (;;) {
      const received = receiveMessageOnPort(port as never);
      if (received) return received.message;
    }
  };
}

function poller<T>(work: Workload<T>): Role {
  return {
    async start(port: MessagePort) {
      const receive = await pollerOf<T>(port);
      return (count) => {
        for (let index = 0; index < count; index++) expect(work.isRight(receive(), index), index);
      };
    },
  };
}

export function posted<T>(work: Workload<T>, onMain = false): Contestant {
  return { name: "postMessage", roles: [poster(work), listener(work, onMain)], connect: portPair };
}

export function polled<T>(work: Workload<T>): Contestant {
  return {
    name: "postMessage, polled",
    roles: [poster(work), poller(work)],
    connect: portPair,
    unavailable: needsNode(),
  };
}

export function copiedOrTransferred(work: Workload<Uint8Array>): Contestant[] {
  const transferrer: Role = {
    start: (port: MessagePort) => (count) => {
      for (let index = 0; index < count; index++) {
        const bytes = work.make(index).slice();
        port.postMessage(bytes, [bytes.buffer]);
      }
    },
  };
  return [
    { ...posted(work), way: "copying" },
    { ...posted(work), way: "transferring", roles: [transferrer, listener(work)] },
  ];
}

export function postedInArrays<T>(work: Workload<T>, length: number): Contestant {
  const batcher: Role = {
    start: (port: MessagePort) => (count) => {
      for (let first = 0; first < count; first += length) {
        const batch: T[] = [];
        for (let index = first; index < first + length; index++) batch.push(work.make(index));
        port.postMessage(batch);
      }
    },
  };
  const unbatcher: Role = {
    start(port: MessagePort) {
      const { arrived, index, run } = countingRun();
      listen<T[]>(port, (batch) => {
        for (let at = 0; at < length; at++) expect(work.isRight(batch[at], index() + at), index() + at);
        arrived(length);
      });
      return run;
    },
  };
  return { name: `postMessage, arrays of ${length}`, roles: [batcher, unbatcher], connect: portPair };
}

/** Each of `lanes` ports carries every `lanes`th id. Threads share the lanes out evenly. */
export function postedOnLanes(lanes: number, senders: number, receivers: number): Contestant {
  const sending = (thread: number): Role => ({
    start: (ports: MessagePort[]) => (count) => {
      for (let id = thread; id < count; id += senders)
        ports[((id - thread) / senders) % ports.length].postMessage(id + 0.5);
    },
  });
  const receiving: Role = {
    start(ports: MessagePort[]) {
      const { arrived, run } = countingRun();
      let tally = new Tally(lanes);
      for (const port of ports) {
        listen<number>(port, (value) => {
          tally.add(value);
          arrived();
        });
      }
      return async (count) => {
        await run(count / receivers);
        const { checksum } = tally;
        tally = new Tally(lanes);
        return { checksum };
      };
    },
  };
  return {
    name: "postMessage",
    roles: [
      ...Array.from({ length: senders }, (_, thread) => sending(thread)),
      ...Array<Role>(receivers).fill(receiving),
    ],
    expected: checksumOfIds,
    connect() {
      const pairs = Array.from({ length: lanes }, portPair);
      const shareOut = (threads: number, side: number) =>
        Array.from({ length: threads }, (_, thread) =>
          pairs.filter((_, lane) => lane % threads === thread).map((pair) => pair[side]),
        );
      return [...shareOut(senders, 0), ...shareOut(receivers, 1)];
    },
  };
}

export const broadcastChannel: Contestant = {
  name: "BroadcastChannel",
  roles: [poster(float), listener(float), listener(float)].map(({ start }) => ({
    start: (name: string) => start(new BroadcastChannel(name) as never),
  })),
  connect: () => Array(3).fill("bench"),
};

/** Asks again from the reply's listener, which spares it a promise for each trip. */
function asker(
  ask: (port: MessagePort, value: number, onReply: (value: number) => void) => void,
  pauseMs = 0,
) {
  return (port: MessagePort, subscribe?: (onReply: (value: number) => void) => void): Run => {
    let onReply = (_: number): void => {};
    subscribe?.((value) => onReply(value));
    return (count) =>
      new Promise((resolve) => {
        const watch = new Stopwatch(count);
        let index = 0;
        const next = (): void => {
          if (pauseMs > 0) {
            sleep(pauseMs);
            watch.restart();
          }
          ask(port, index + 0.5, onReply);
        };
        onReply = (value) => {
          expect(value === index + 0.5, index);
          watch.lap(index);
          if (++index < count) next();
          else resolve({ latenciesUs: watch.latenciesUs });
        };
        next();
      });
  };
}

function answerer<T>(answer: (port: MessagePort, request: T) => void): Role {
  return {
    start(port: MessagePort) {
      listen<T>(port, (request) => answer(port, request));
      return () => {};
    },
  };
}

export function postedRoundTrips({ onMain = false, pauseMs = 0, name = "postMessage" } = {}): Contestant {
  const ask = asker((port, value) => port.postMessage(value), pauseMs);
  return {
    name,
    roles: [
      { onMain, start: (port: MessagePort) => ask(port, (onReply) => listen(port, onReply)) },
      answerer<number>((port, value) => port.postMessage(value)),
    ],
    connect: portPair,
  };
}

export const polledRoundTrips: Contestant = {
  name: "postMessage, polled",
  unavailable: needsNode(),
  connect: portPair,
  roles: [
    {
      async start(port: MessagePort) {
        const receive = await pollerOf<number>(port);
        return (count) => {
          const watch = new Stopwatch(count);
          for (let index = 0; index < count; index++) {
            port.postMessage(index + 0.5);
            expect(receive() === index + 0.5, index);
            watch.lap(index);
          }
          return { latenciesUs: watch.latenciesUs };
        };
      },
    },
    {
      async start(port: MessagePort) {
        const receive = await pollerOf<number>(port);
        return (count) => {
          for (let index = 0; index < count; index++) port.postMessage(receive());
        };
      },
    },
  ],
};

export const channelForEachReply: Contestant = {
  name: "a MessageChannel each",
  connect: portPair,
  roles: [
    {
      start: asker((port, value, onReply) => {
        const [answer, reply] = portPair();
        listen<number>(answer, (answered) => {
          answer.close();
          onReply(answered);
        });
        port.postMessage({ value, reply }, [reply]);
      }),
    },
    answerer<{ value: number; reply: MessagePort }>((_, { value, reply }) => reply.postMessage(value)),
  ],
};
