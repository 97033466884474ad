// A pool's workers: starting them as calls queue up, inviting them to serve, and replacing those that end.

import { realNow } from "../host/clock.js";
import { runtime } from "../host/thread.js";
import { ChannelError, supervise } from "../index.js";
import { setAlarm } from "./alarms.js";
import type { Ending } from "./bootstrap.js";
import { Mailbox } from "./mailbox.js";
import { openChannel, workerThreads } from "./node.js";
import type { Invitation } from "./protocol.js";
import { type Launch, Thread } from "./thread.js";

const enum Delay {
  FirstInvitationMs = 4,
  /** Node keeps a message until there is a listener, so one is lost only to a listener of the module's own. */
  FirstNodeInvitationMs = 250,
  /** After a module has failed to load, no worker is started for this long. */
  RetryMs = 1000,
  /** How long a worker of a closed pool has to flush its output and exit. */
  ExitMs = 1000,
}

/** Deaths in a row, beyond one for each worker, with no call ended in between. More is a broken module. */
const SPARE_DEATHS = 2;

export interface Member {
  readonly thread: Thread;
  /** By invitation, until it has accepted one. */
  readonly ports: MessagePort[];
  /** Once it is ready. */
  mailbox?: Mailbox;
}

/** What a crew needs of its pool. */
export interface Employer {
  /** What a new worker is told, with handles of its own. */
  terms(): Omit<Invitation, "sabchanInvitation" | "worker" | "lifeline" | "port">;
  readReplies(): void;
  /** A worker has gone. If none is left and none is coming, `isLast` is set. */
  onLoss(error: () => ChannelError, isLast: boolean): void;
}

function peerLost(what: string, { cause, exitCode }: Ending): ChannelError {
  const detail = (cause as Error)?.message ?? (exitCode === undefined ? "it ended" : `exit code ${exitCode}`);
  const error = new ChannelError("PEER_LOST", `${what}: ${detail}`, cause === undefined ? {} : { cause });
  return exitCode === undefined ? error : Object.assign(error, { exitCode });
}

export class Crew {
  /** By number. */
  readonly members = new Map<number, Member>();
  /** The pool clears this whenever a call ends. */
  deathsInARow = 0;
  readonly #launch: Launch;
  readonly #size: number;
  readonly #employer: Employer;
  #lastNumber = 0;
  #failure: (() => ChannelError) | undefined;
  #retryAt = 0;
  #disbanded: Promise<unknown> | undefined;

  constructor(launch: Launch, first: Thread, size: number, employer: Employer) {
    this.#launch = launch;
    this.#size = size;
    this.#employer = employer;
    this.#enrol(first);
  }

  #enrol(thread: Thread): void {
    const worker = ++this.#lastNumber;
    thread.onEnd = (ending) => this.lose(worker, ending);
    const member: Member = { thread, ports: [] };
    this.members.set(worker, member);
    const terms = { ...this.#employer.terms(), lifeline: thread.lifeline };
    supervise(thread.worker, terms.requests, terms.replies, terms.lifeline);
    const invite = (delayMs: number): void => {
      const { port1, port2: port } = openChannel();
      const sabchanInvitation = member.ports.push(port1) - 1;
      thread.worker.postMessage({ sabchanInvitation, worker, port, ...terms }, [port]);
      setAlarm(() => {
        this.#employer.readReplies();
        if (this.members.has(worker) && !member.mailbox) invite(1.3 * delayMs);
      }, delayMs);
    };
    invite(workerThreads && !runtime() ? Delay.FirstNodeInvitationMs : Delay.FirstInvitationMs);
  }

  /** Starts a worker if fewer than `wanted` are alive, unless the module has just failed to load. */
  growTo(wanted: number): void {
    if (this.members.size >= Math.min(wanted, this.#size)) return;
    // Calls fail when the last worker has, so retries must not overlap.
    if (
      !this.#failure ||
      (realNow() >= this.#retryAt && [...this.members.values()].every(({ mailbox }) => mailbox))
    )
      this.#tryToHire();
    else if (this.members.size === 0) this.#employer.onLoss(this.#failure, true);
  }

  welcome(worker: number, invitation: number): void {
    const member = this.members.get(worker);
    if (!member) return;
    this.#failure = undefined;
    member.mailbox = new Mailbox(member.ports.splice(invitation, 1)[0]);
    for (const port of member.ports.splice(0)) port.close();
  }

  /** Gives a worker up, makes sure that it stops, and replaces it unless its module is broken. */
  lose(worker: number, ending: Ending): void {
    this.#employer.readReplies();
    const member = this.#dismiss(worker);
    if (!member) return;
    const isBroken =
      !ending.isTerminated && (!member.mailbox || ++this.deathsInARow > this.#size + SPARE_DEATHS);
    if (!member.mailbox) ending.cause ??= new Error("it ended without calling expose()");
    // First, since it may be taking calls still.
    if (ending.exitCode === undefined) member.thread.worker.terminate();
    if (isBroken) this.#fail(ending);
    else {
      this.#employer.onLoss(() => peerLost("the worker was lost", ending), false);
      this.#tryToHire();
    }
  }

  /** For a blocked thread, which gets no events. */
  poll(): void {
    for (const { thread } of this.members.values()) thread.poll();
  }

  /** Ends the workers. With `isIdle`, those that can are left to exit by themselves first. */
  disband(isIdle: boolean): Promise<unknown> {
    const stopping = [...this.members].map(async ([worker, { thread, mailbox }]) => {
      const terminate = () => thread.worker.terminate();
      this.#dismiss(worker);
      thread.worker.ref?.();
      const disarm =
        isIdle && mailbox && thread.worker.on ? setAlarm(terminate, Delay.ExitMs) : void terminate();
      await thread.stopped;
      disarm?.();
    });
    this.#disbanded ??= Promise.all(stopping);
    return this.#disbanded;
  }

  #dismiss(worker: number): Member | undefined {
    const member = this.members.get(worker);
    this.members.delete(worker);
    for (const port of member?.ports ?? []) port.close();
    member?.mailbox?.close();
    return member;
  }

  #tryToHire(): void {
    const worker = this.#lastNumber + 1;
    try {
      if (!this.#disbanded) this.#enrol(new Thread(this.#launch));
    } catch (cause) {
      this.#dismiss(worker)?.thread.worker.terminate();
      this.#fail({ cause });
    }
  }

  #fail(ending: Ending): void {
    this.#failure = () => peerLost("the worker could not start", ending);
    this.#retryAt = realNow() + Delay.RetryMs;
    this.#employer.onLoss(this.#failure, this.members.size === 0);
  }
}
