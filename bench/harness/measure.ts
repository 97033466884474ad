// Measures one row: every contestant gets fresh threads, is warmed up, and is then sampled in turn with the others.

import { isBun, isNode } from "../contestants/runtime.js";
import {
  type Contestant,
  type Host,
  isOurs,
  type Measurement,
  type Row,
  type RowResult,
  type Run,
  type Thread,
} from "./model.js";
import { type Order, type Outcome, perform } from "./serve.js";

const SAMPLES = 7;
const SAMPLE_MS = 100;
/** Engines compile a function only after thousands of calls, which a slow row's few samples would not reach. */
const WARM_UP_MESSAGES = 30_000;
const MAX_WARM_UP_MS = 1500;
const CPU_SAMPLES = 3;
const FRESH_SAMPLES = 15;
const HANG_MS = 5000;

interface Sample {
  ms: number;
  cpuMs: number | undefined;
  outcomes: Outcome[];
}

export function quantile(values: ArrayLike<number>, share: number): number {
  return Float64Array.from(values).sort()[Math.min(Math.floor(values.length * share), values.length - 1)];
}

function portsIn(link: unknown): MessagePort[] {
  return [link].flat().filter((part) => part instanceof MessagePort);
}

function orHang<T>(work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error("it hung")), HANG_MS);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

class Team {
  count = 0;
  /** Why a peer was dropped from the row. */
  failure: string | undefined;
  readonly samples: Sample[] = [];
  private readonly threads: Thread[] = [];
  private readonly mainRuns: Run[] = [];

  constructor(
    private readonly host: Host,
    private readonly row: Row,
    private readonly contestant: Contestant,
  ) {}

  async assemble(): Promise<void> {
    const { row, contestant } = this;
    const links = contestant.connect();
    for (const [role, { onMain, start }] of contestant.roles.entries()) {
      const link = links[role];
      if (onMain) {
        this.mainRuns.push(await start(link as never));
      } else {
        const thread = this.host.spawn();
        this.threads.push(thread);
        thread.post(
          { row: row.id, contestant: row.contestants.indexOf(contestant), role, link },
          portsIn(link),
        );
      }
    }
    await Promise.all(this.threads.map((thread) => thread.next()));
  }

  /** Grows the count until a sample takes long enough, which also gives each thread's compiler time. */
  async warmUp(): Promise<void> {
    const { step = 1, maxCount = Infinity, isFresh } = this.row;
    const fixedCount = isFresh ? 1 : this.row.fixedCount;
    this.count = fixedCount ?? 64 * step;
    const until = performance.now() + MAX_WARM_UP_MS;
    let messages = 0;
    const isCold = (): boolean => !fixedCount && messages < WARM_UP_MESSAGES && performance.now() < until;
    for (let longRuns = 0; longRuns < (fixedCount ? 1 : 2 + this.contestant.roles.length) || isCold(); ) {
      const { ms } = await this.sample();
      messages += this.count;
      if (ms > SAMPLE_MS / 2 || this.count + step > maxCount) longRuns++;
      const wanted = Math.min(this.count * Math.min(SAMPLE_MS / ms, 8), maxCount);
      this.count = fixedCount ?? Math.max(1, Math.floor(wanted / step)) * step;
    }
  }

  async sample(countsGarbage = false): Promise<Sample> {
    const { host, contestant, count } = this;
    const order: Order = { count, countsGarbage };
    const cpuBefore = host.cpuMs?.() ?? 0;
    const before = performance.now();
    for (const thread of this.threads) thread.post(order);
    const outcomes = await orHang(
      Promise.all([
        ...this.threads.map((thread) => thread.next() as Promise<Outcome>),
        ...this.mainRuns.map((run) => perform(run, order, host.meterGarbage)),
      ]),
    );
    const ms = performance.now() - before;
    const checksum = outcomes.reduce((sum, outcome) => sum + (outcome.checksum ?? 0), 0);
    if (checksum !== (contestant.expected?.(count) ?? 0))
      throw new Error(`${contestant.name} lost or repeated messages`);
    return { ms, cpuMs: host.cpuMs && host.cpuMs() - cpuBefore, outcomes };
  }

  /** A peer that loses messages or hangs is reported and dropped. If sabchan does, the run fails. */
  async attempt(work: () => Promise<unknown>): Promise<void> {
    try {
      if (!this.failure) await work();
    } catch (error) {
      if (isOurs(this.contestant)) throw error;
      this.failure = `${this.contestant.name} failed: ${(error as Error).message}`;
    }
  }

  async summarise(): Promise<Measurement> {
    const { samples, count, contestant } = this;
    const ns = samples.map(({ ms }) => (ms * 1e6) / count);
    const latencies = samples.flatMap(({ outcomes }) =>
      outcomes.flatMap(({ latenciesUs }) => [...(latenciesUs ?? [])]),
    );
    const { fixedCount, isFresh } = this.row;
    const countsGarbage = this.host.meterGarbage && contestant.name === "sabchan" && !fixedCount && !isFresh;
    const garbage = countsGarbage ? (await this.sample(true)).outcomes : undefined;
    return {
      name: contestant.name,
      way: contestant.way,
      ns: quantile(ns, 0.5),
      minNs: Math.min(...ns),
      maxNs: Math.max(...ns),
      cpuPercent:
        this.host.cpuMs &&
        quantile(
          samples.map(({ ms, cpuMs = 0 }) => (100 * cpuMs) / ms),
          0.5,
        ),
      garbageBytes: garbage && garbage.reduce((sum, { garbageBytes = 0 }) => sum + garbageBytes, 0) / count,
      p50Us: latencies.length > 0 ? quantile(latencies, 0.5) : undefined,
      p99Us: latencies.length > 0 ? quantile(latencies, 0.99) : undefined,
    };
  }

  async dismiss(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.terminate()));
  }
}

export async function measureRow(host: Host, row: Row): Promise<RowResult> {
  const teams: Team[] = [];
  const skipped: string[] = [];
  for (const contestant of row.contestants) {
    const obstacle = contestant.unavailable ?? (await contestant.prepare?.());
    if (obstacle) skipped.push(`${contestant.name} ${obstacle}`);
    else teams.push(new Team(host, row, contestant));
  }
  for (const team of teams) {
    await team.assemble();
    await team.attempt(() => team.warmUp());
  }
  const rounds = row.isFresh ? FRESH_SAMPLES : row.fixedCount ? CPU_SAMPLES : SAMPLES;
  for (let round = 0; round < rounds; round++) {
    for (const team of teams) await team.attempt(async () => team.samples.push(await team.sample()));
  }
  const measurements: Measurement[] = [];
  for (const team of teams) {
    if (!team.failure) measurements.push(await team.summarise());
    await team.dismiss();
  }
  return {
    id: row.id,
    title: row.title,
    targets: (isNode ? row.targets : isBun ? row.bunTargets : undefined) ?? {},
    maxCpuPercent: row.maxCpuPercent,
    maxGarbageBytes: row.maxGarbageBytes,
    isCpuRow: row.fixedCount !== undefined,
    isFresh: row.isFresh ?? false,
    measurements,
    skipped: [...skipped, ...teams.flatMap(({ failure }) => failure ?? [])],
  };
}
