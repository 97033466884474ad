// What each thread of a call scenario runs: real askers and servers, driven by its script. All that the verdict needs is
// noted as a step, so that it outlives a kill.

import { hashOf } from "../hash.js";
import { Host } from "../host.js";
import { LoopPromise } from "../promise.js";
import { Kind } from "../step.js";
import { internals } from "./part.js";

const { HOST_SLOT, Seat } = internals;
const CANCELLED = "cancelled";
const RETRY_MS = 40;

/** Its clock stops at the plan's horizon. Otherwise patrols would go on for ever, and hide every lost wake-up. */
class ShortLivedHost extends Host {
  constructor(run, thread, { horizon }) {
    super(run, thread, {});
    this.horizon = horizon;
  }

  startTimer(callback, delay = 0) {
    return this.clock + delay > this.horizon ? undefined : super.startTimer(callback, delay);
  }

  wait(word, expected, timeout) {
    return super.wait(word, expected, this.clock + timeout > this.horizon ? Infinity : timeout);
  }
}

const subclasses = new WeakMap();

/** A pool's owner and its worker, without the starting and ending of threads. A bundle's classes outlast its runs. */
function subclassesOf({ Asker, Server }) {
  if (subclasses.has(Asker)) return subclasses.get(Asker);
  class Owner extends Asker {
    onLoad() {}
    mailboxFor() {}
    whyStuck() {}
    lossOf() {
      return { what: "the worker was lost" };
    }
    patrol(now, isStuck) {
      super.patrol(now, isStuck);
      this.orphans?.cancelAll();
    }
    work() {
      const hasWorked = super.work();
      this.afterWork?.();
      return hasWorked;
    }
  }
  class Worker extends Server {
    finish(run, kind, body) {
      const { writer } = run.link;
      const { tail } = writer;
      super.finish(run, kind, body);
      if (writer.tail !== tail && writer.unsent === undefined) this.onReply(run);
    }
  }
  return subclasses.set(Asker, { Owner, Worker }).get(Asker);
}

/** Its public methods are the verbs of a script. */
class Actor {
  #plan;
  #run;
  #host;
  #library;
  #atomics;
  #words;
  #hub;
  #asker;
  #scope;
  #service;
  #pending = [];
  /** By number, the library's own object for each call. */
  #made = new Map();
  #controllers = new Map();

  constructor(plan, thread, run, loadLibrary) {
    this.#plan = plan;
    this.#run = run;
    this.#host = new ShortLivedHost(run, thread, plan);
    const { globals } = this.#host;
    const { process } = globals.globalThis;
    const { getBuiltinModule } = process;
    process.getBuiltinModule = (name) => (name === "worker_threads" ? getBuiltinModule() : undefined);
    globals.isBuried = (mark) => mark !== 0 && this.#atomics.load(this.#words, plan.buriedAt) === mark;
    this.#atomics = globals.Atomics;
    this.#words = new globals.Int32Array(plan.address.buffer, 0, plan.bytes / 4);
    this.#library = loadLibrary(globals);
    this.#hub = new this.#library.Hub(plan.address);
  }

  static play(plan, thread, run, loadLibrary) {
    const actor = new Actor(plan, thread, run, loadLibrary);
    const host = actor.#host;
    const orders = [...thread.calls];
    if (thread.index === 0) actor.#seatFirstWorkers();
    if (["own", "guest", "worker", "service"].includes(orders[0]?.verb)) {
      actor[orders[0].verb](orders.shift());
      host.runUntil(() => true);
    }
    run.take(Kind.Start);
    run.call = { text: "its event loop" };
    for (const order of orders) {
      run.call = order;
      actor[order.verb](order);
    }
    run.call = { text: "its event loop" };
    if (orders.at(-1)?.verb === "exit") return;
    if (actor.#asker !== undefined) actor.#note("ended", actor.#asker.slot);
    host.runUntil(() => false);
  }

  own() {
    const { Owner } = subclassesOf(this.#library);
    const hub = this.#hub;
    this.#ask(new Owner(hub, HOST_SLOT));
    this.#library.tryOpenSlot(hub, HOST_SLOT);
    this.#asker.schedule();
    const isAwaited = (awaited) => this.#plan.orders.some(({ verb }) => verb === awaited);
    const [awaitsRevoking, awaitsLoad] = ["condemned", "wanted"].map(isAwaited);
    const owner = this.#asker;
    if (awaitsRevoking) owner.orphans = new this.#library.Orphans(hub);
    let hasSummoned = false;
    owner.afterWork = () => {
      if (hasSummoned) return;
      hasSummoned = awaitsRevoking
        ? this.#atomics.load(hub.words, hub.seatAt(0)) & Seat.Revoked
        : awaitsLoad && owner.crowd.load() > 0;
      if (!hasSummoned) return;
      this.#atomics.store(this.#words, this.#plan.summonedAt, 1);
      this.#atomics.notify(this.#words, this.#plan.summonedAt);
    };
  }

  guest() {
    this.#ask(this.#library.Guest.connect(this.#plan.address));
  }

  /** A freed slot cannot be had until its servers have let go. */
  connect() {
    while (this.#asker === undefined) {
      try {
        this.guest();
      } catch (error) {
        if (error?.code !== "EXHAUSTED") throw error;
        this.#host.settle(this.#later(RETRY_MS));
      }
    }
  }

  disconnect() {
    this.#asker.disconnect();
    this.#host.runUntil(() => true);
    this.#asker = undefined;
  }

  call(order) {
    const call = this.#plan.calls.get(order.subject);
    const promise = this.#caller().call.f(...this.#argumentsOf(call));
    const made = this.#asker.allCalls().at(-1);
    this.#made.set(call.subject, made);
    if (made?.isOpen && this.#plan.address.kind === "service") this.#note("accepted", call.subject);
    this.#follow(call, promise);
  }

  sync({ subject }) {
    const call = this.#plan.calls.get(subject);
    const promise = new LoopPromise((resolve) =>
      resolve(this.#caller().callSync.f(...this.#argumentsOf(call))),
    );
    this.#follow(call, promise);
  }

  stream({ subject }) {
    const call = this.#plan.calls.get(subject);
    const iterator = this.#caller().stream.items(...this.#argumentsOf(call));
    const read = (index) =>
      index === call.until
        ? iterator.return(call.result).then(({ value }) => value)
        : iterator.next().then(({ done, value }) => {
            if (done) return index === call.items ? value : `only ${index} items`;
            return value === index + call.result ? read(index + 1) : `item ${index} as ${value}`;
          });
    this.#follow(call, read(0));
  }

  abort({ subject }) {
    this.#controllers.get(subject).abort(CANCELLED);
  }

  direct({ subject, seat }) {
    const { Call, pack } = this.#library;
    const asker = this.#asker;
    const call = this.#plan.calls.get(subject);
    this.#note("asked", subject);
    const promise = new LoopPromise((resolve, reject) => {
      const made = new Call(asker, this.#scope, "f", 0, resolve, reject);
      made.body = pack("f", "f", [call.argument], asker.argumentUse, undefined).keep();
      const link = asker.links.find((each) => each.seat === seat);
      asker.beginAt(made, undefined, link);
    });
    this.#follow(call, promise);
  }

  cancel({ subject }) {
    const call = this.#made.get(subject);
    if (!call.isOpen) return;
    call.cancel(CANCELLED);
    // Only a call that was found started is given its grace.
    if (call.runAlarm === undefined) this.#note("found unstarted", subject);
  }

  wait() {
    for (const promise of this.#pending.splice(0)) this.#host.settle(promise);
  }

  sleep() {
    this.#host.settle(this.#later());
  }

  exit() {}

  worker({ subject }) {
    const hub = this.#hub;
    this.#serve(+subject, this.#library.tenancyOf(this.#atomics.load(hub.words, hub.seatAt(+subject))));
  }

  seat({ subject }) {
    const hub = this.#hub;
    const tenancy = this.#library.occupy(hub.words, hub.seatAt(+subject));
    hub.tellAskers();
    this.#serve(+subject, tenancy);
  }

  service() {
    this.#service = this.#library.serve(this.#tasks(), { concurrency: this.#plan.address.concurrency });
  }

  close() {
    // So that the state tells which notes came before this one.
    this.#run.take(Kind.Call);
    this.#note("closing");
    this.#host.settle(this.#service.close());
    this.#note("closed");
  }

  after({ subject }) {
    this.#run.take(Kind.Join, this.#threadNamed(subject).index);
  }

  bury(order) {
    this.after(order);
    this.#atomics.store(this.#words, this.#plan.buriedAt, this.#threadNamed(order.subject).threadId + 1);
  }

  outlive(order) {
    this.after(order);
    this.#vacate(order, true);
  }

  giveUp(order) {
    this.#note("gave up", this.#threadNamed(order.subject).index);
    this.#vacate(order, false);
  }

  wanted() {
    while (this.#atomics.load(this.#words, this.#plan.summonedAt) === 0)
      this.#atomics.wait(this.#words, this.#plan.summonedAt, 0, Infinity);
  }

  condemned(order) {
    this.wanted();
    this.#vacate(order, false);
  }

  #note(what, subject, value) {
    const note = [what, subject, value].filter((part) => part !== undefined);
    this.#run.take(Kind.Return, 0, hashOf(note), note);
  }

  #threadNamed(name) {
    return this.#plan.threads.find((thread) => thread.name === name);
  }

  #later(delayMs = 1) {
    return new LoopPromise((resolve) => this.#host.startTimer(resolve, delayMs));
  }

  #ask(asker) {
    this.#asker = asker;
    this.#scope = new this.#library.Scope();
  }

  #caller() {
    return new this.#library.Caller(this.#asker, this.#scope);
  }

  #argumentsOf({ subject, argument, result, back, signal }) {
    this.#note("asked", subject);
    if (signal) return [argument, this.#controllers.set(subject, new AbortController()).get(subject).signal];
    if (!back) return [argument];
    const answer = (text) => {
      this.#note("called back", subject, text);
      return result;
    };
    return [argument, this.#library.callback(answer)];
  }

  #follow({ subject, isPending }, promise) {
    const heard = promise.then(
      (value) => this.#note("got", subject, typeof value === "symbol" ? "SKIPPED" : (value ?? null)),
      (error) => this.#note("failed", subject, error?.code ?? String(error)),
    );
    if (isPending) this.#pending.push(heard);
    else this.#host.settle(heard);
  }

  #seatFirstWorkers() {
    const hub = this.#hub;
    for (const { verb, subject } of this.#plan.orders)
      if (verb === "worker") this.#library.occupy(hub.words, hub.seatAt(+subject));
  }

  #tasks(onRun) {
    const begin = (text) => {
      this.#note("ran", text[0], text);
      onRun?.(text[0]);
      return this.#plan.calls.get(text[0]);
    };
    const f = (text, live) => {
      const { result, slow, stuck, back, blocks, signal } = begin(text);
      if (back) return blocks ? live.sync(text) : live(text);
      if (signal && !live.aborted)
        return new LoopPromise((resolve) => live.addEventListener("abort", () => resolve(result)));
      return stuck ? new LoopPromise(() => {}) : slow ? this.#later(+slow).then(() => result) : result;
    };
    function* items(text) {
      const call = begin(text);
      for (let index = 0; index < call.items; index++) yield index + call.result;
      return call.result;
    }
    return { f, items };
  }

  #serve(seat, tenancy) {
    const { Worker } = subclassesOf(this.#library);
    const worker = new Worker(this.#hub, seat, tenancy, undefined);
    const subjects = new Map();
    worker.onReply = (run) => subjects.has(run) && this.#note("replied", subjects.get(run));
    worker.serve(this.#tasks((subject) => subjects.set(this.#library.currentRun, subject)));
  }

  /** The steps of a pool's `Crew` for a worker that it has lost. */
  #vacate({ subject }, hasStopped) {
    const { revoke, tenancyOf, vacate } = this.#library;
    const hub = this.#hub;
    const seat = +this.#threadNamed(subject).calls[0].subject;
    const at = hub.seatAt(seat);
    revoke(hub.words, at, tenancyOf(this.#atomics.load(hub.words, at)));
    while (!vacate(hub.words, at, hasStopped)) this.sleep();
    hub.withdrawSeat(seat);
    hub.tellAskers();
  }
}

export const programOf = (plan, thread, loadLibrary) => (run) => Actor.play(plan, thread, run, loadLibrary);
