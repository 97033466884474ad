// Runs a thread's script through the public API, and reports each call and its result as steps.

import { hashOf } from "./hash.js";
import { Host } from "./host.js";
import { Status } from "./machine.js";
import { optionsOf, SENDERS } from "./plan.js";
import { LoopPromise, whenDone } from "./promise.js";
import { Kind } from "./step.js";
import { ABORTED, StreamCalls } from "./stream-calls.js";

/** Puts the id in both words of a double, so that a torn one shows. */
const SPREAD = 1 + 2 ** -40;

/** Enough for the library to look at the clock, and to find that it has kept the event loop too long. */
const BUSY = { steps: 100, ms: 4 };

function messageOf({ bytes }, id) {
  return bytes === undefined ? id * SPREAD : new Uint8Array(bytes).fill(id);
}

function idOf(channel, message) {
  if (typeof message === "number")
    return Math.floor(message) * SPREAD === message ? Math.floor(message) : "torn";
  const bytes = Buffer.from(message.slice());
  return bytes.equals(messageOf(channel, bytes[0])) ? bytes[0] : "torn";
}

class Program {
  ends = {};
  workers = new Map();
  releases = 0;
  /** The calls that were made with "&" and have not ended. */
  #pending = new Set();
  /** By delay, so that calls with the same `abort=` share one. */
  #signals = new Map();
  #streams = {};

  /** `handles` is filled by the creator's first run, before any other thread starts. */
  constructor(plan, thread, handles, loadLibrary, run) {
    Object.assign(this, { plan, thread, handles, run });
    this.host = new Host(run, thread, plan);
    this.library = loadLibrary(this.host.globals);
  }

  main() {
    const { thread, run } = this;
    if (thread.index === 0) this.#createChannels();
    for (const [name, handle] of Object.entries(this.handles[thread.index])) {
      if (name !== "shared") this.ends[name] = this.library.attach(handle);
    }
    for (const { worker } of thread.calls) if (worker) this.#supervise(worker);
    run.take(Kind.Start);
    for (const call of thread.calls) {
      // An upgrade or an attach that failed leaves nothing to call.
      if (call.end !== undefined && call.method !== "attach" && this.ends[call.end] === undefined) continue;
      if (call.end === undefined && this.#steerEventLoop(call)) continue;
      const status = call.worker && run.take(Kind.Join, call.worker.index);
      run.call = call;
      run.take(Kind.Call, call.index);
      if (call.isPending) this.#start(call);
      else this.#end(call, this.#resultOf(call, status));
    }
    if (this.plan.hasEventLoop) this.#awaitPending();
  }

  #end(call, result) {
    const { run } = this;
    const current = run.call;
    run.call = call;
    run.take(Kind.Return, call.index, hashOf(result), result);
    run.call = current;
  }

  #start(call) {
    this.#pending.add(call);
    const end = (result) => {
      this.#pending.delete(call);
      this.#end(call, result ?? true);
    };
    LoopPromise.resolve(this.#perform(call)).then(end, (error) => end(this.#failureOf(error)));
  }

  #awaitPending() {
    this.run.call = [...this.#pending].at(-1) ?? this.run.call;
    this.host.runUntil(() => this.#pending.size === 0);
  }

  /** False unless the script's word is about the event loop, and so not a call. */
  #steerEventLoop({ verb, args }) {
    const { host, library } = this;
    if (verb === "wait") this.#awaitPending();
    else if (verb === "microtasks") host.runUntil(() => true);
    else if (verb === "tick") host.settle(new LoopPromise((resolve) => host.post(resolve)));
    else if (verb === "busy") {
      library.spend(BUSY.steps);
      host.clock += BUSY.ms;
      if (args[0] !== "next") library.spend(BUSY.steps);
    } else return false;
    return true;
  }

  #construct(channel, more) {
    const { kind, capacity } = channel;
    const options = { ...optionsOf(channel, this.library.codecs), ...more };
    return kind === "bounded" || kind === "broadcast"
      ? this.library[kind](capacity, options)
      : this.library[kind](options);
  }

  #createChannels() {
    const { plan, handles } = this;
    const give = (name, makeHandle) => {
      for (const { index, names } of plan.threads) if (names.has(name)) handles[index][name] = makeHandle();
    };
    plan.channels.forEach((channel, index) => {
      let region = new Uint8Array(plan.buffer, channel.offset, channel.size);
      if (plan.usesPool)
        region = new this.library.RegionPool({ regionBytes: channel.size, count: 1, region });
      const onRelease = this.thread.calls.length > 0 ? () => this.releases++ : undefined;
      const pair = this.#construct(channel, { region, onRelease });
      for (const id of channel.queued) (pair[0].swap ?? pair[0].send).call(pair[0], messageOf(channel, id));
      if (index === 0) {
        const shared = plan.usesSharedHandle && pair[0].clone().transfer();
        give("shared", () => shared);
        give("weak", () => pair[0].downgrade().transfer());
        give("pool", () => region.share());
      }
      pair.forEach((end, side) => {
        const name = `${side === SENDERS ? "tx" : "rx"}${index === 0 ? "" : 2}`;
        let left = plan.threads.filter(({ names }) => names.has(name)).length;
        give(name, () => (--left > 0 ? end.clone() : end).transfer());
        end.close();
      });
    });
  }

  /** A second supervisor is given what the first was given. */
  #handlesOf({ index, calls }) {
    const supervised = calls.flatMap(({ worker }) => (worker ? this.#handlesOf(worker) : []));
    return [...Object.values(this.handles[index]), ...supervised];
  }

  #supervise(worker, threadId = worker.threadId) {
    const standIn = {
      threadId,
      terminate() {},
      prependListener: (_, onExit) => this.workers.set(worker, onExit),
    };
    this.library.supervise(standIn, ...this.#handlesOf(worker));
  }

  #resultOf(call, status) {
    try {
      return this.host.settle(this.#perform(call, status)) ?? true;
    } catch (error) {
      return this.#failureOf(error);
    }
  }

  #failureOf(error) {
    if (this.run.isSuspended || error?.code === undefined) throw error;
    if (error.code === "PEER_LOST" && this.plan.hasAbort && error.cause?.message !== ABORTED.message)
      return "no cause";
    return error.sent === undefined ? error.code : { sent: error.sent, code: error.code };
  }

  #waitOf({ timeout, abort, isLong }) {
    if (isLong) return {};
    if (abort === undefined) return timeout === undefined ? undefined : { timeout };
    if (!this.#signals.has(abort)) {
      const controller = new AbortController();
      // A lone call has tried, and found nothing, before its signal can abort. Others may never have had their turn.
      const reason = this.plan.hasEventLoop ? ABORTED : { code: "TIMEOUT" };
      this.host.startTimer(() => controller.abort(reason), abort);
      this.#signals.set(abort, controller.signal);
    }
    return { signal: this.#signals.get(abort) };
  }

  #channelOf(name) {
    return this.plan.channels[name?.endsWith("2") ? 1 : 0];
  }

  #received(name, message) {
    if (message === this.library.EMPTY) return "EMPTY";
    const id = idOf(this.#channelOf(name), message);
    const { missed } = this.ends[name];
    return missed === undefined ? id : { id, missed };
  }

  /** Returns the result, or a promise of it. */
  #perform(call, status) {
    const { method, args } = call;
    const { host, ends } = this;
    const end = ends[call.end];
    const channel = this.#channelOf(call.end);
    const wait = this.#waitOf(call);
    const toMessage = (id) => messageOf(channel, id);
    const toId = (message) => idOf(channel, message);
    switch (call.verb) {
      case "send":
        return end[method](toMessage(args[0]), wait);
      case "sendMany":
        return whenDone(end[method](Float64Array.from(args, toMessage), wait), (sent = args.length) => ({
          sent,
        }));
      case "sendOverwrite":
        return end.sendOverwrite(toMessage(args[0])).map(toId);
      case "swap":
        return [end.swap(toMessage(args[0]))].filter((old) => old !== this.library.EMPTY).map(toId);
      case "recv":
        return whenDone(end[method](wait), (message) => {
          // Only a rendezvous can be completed by its peer as the signal aborts.
          const isLate = wait?.signal?.aborted && channel.kind !== "rendezvous";
          return isLate ? "a message after the abort" : this.#received(call.end, message);
        });
      case "recvMany": {
        const target = new Float64Array(args[0]);
        return whenDone(end[method](target, wait), (count) => Array.from(target.subarray(0, count), toId));
      }
      case "drain":
        return end.drain().map(toId);
      case "select":
        return this.#select(call, { ...wait, biased: call.biased });
      case "clone":
      case "upgrade":
      case "subscribe":
        ends.copy = end[method]({ from: args[0] });
        return ends.copy !== undefined;
      case "attach":
        ends.shared = this.library.attach(this.handles[call.thread].shared);
        return true;
      case "latest": {
        const message = end.latest();
        return message === this.library.EMPTY ? "EMPTY" : toId(message);
      }
      case "close":
      case "stopSenders":
      case "disconnected":
        return end[method](wait);
      case "abort":
        return end.abort(ABORTED);
      case "read":
      case "release":
      case "cancel":
      case "pipe":
      case "write":
      case "abortWrite":
        this.#streams[call.end] ??= new StreamCalls(this.library, host, end);
        return this.#streams[call.end][method]({ toId, wait, message: toMessage(args[0]) });
      case "reuse": {
        const [tx, rx] = this.#construct(channel, { region: end });
        tx.send(toMessage(args[0]));
        tx.close();
        const id = toId(rx.tryRecv());
        rx.close();
        return id;
      }
      case "reap":
        this.workers.get(call.worker)(status === Status.Stopped ? 1 : 0);
        return host.runUntil(() => host.timers.size === 0);
      case "giveUp":
        // Node no longer knows which thread it was, so the supervisor cannot be sure that it has stopped.
        return void this.#supervise(
          this.plan.threads.find(({ name }) => name === args[0]),
          -1,
        );
      case "released":
        host.runUntil(() => this.releases > 0);
        return this.releases;
      default:
        throw new Error(`no such call: ${call.text}`);
    }
  }

  #select({ method, arms }, wait) {
    const { library, ends } = this;
    const given = arms.map(({ end, id }) => [
      end,
      id === undefined ? ends[end] : library.sending(ends[end], messageOf(this.#channelOf(end), id)),
    ]);
    return whenDone(library[method](Object.fromEntries(given), wait), (won) => {
      if (won === library.EMPTY) return "EMPTY";
      if (!won.ok) return { key: won.key, result: won.error.code };
      return { key: won.key, result: won.value === undefined ? true : this.#received(won.key, won.value) };
    });
  }
}

/** For each thread of the plan, the function that runs it. */
export function programsOf(plan, loadLibrary) {
  const handles = plan.threads.map(() => ({}));
  return plan.threads.map((thread) => (run) => new Program(plan, thread, handles, loadLibrary, run).main());
}
