// One run of a warm row: every contestant gets fresh threads, is warmed up, and is then sampled in turn with the others.

import { isBun, isNode, needsBrowser } from "../contestants/runtime.js";
import {
  type Contestant,
  type Host,
  isOurs,
  type Measurement,
  type Result,
  type Run,
  type Thread,
  type WarmRow,
} from "./model.js";
import { type Order, type Outcome, perform } from "./serve.js";
import { quantile, sum } from "./statistics.js";

const ROUNDS = 5;
const SAMPLE_MS = 25;
/** Engines compile a function only after thousands of calls, which a slow row's few samples would not reach. */
const WARM_UP_MESSAGES = 10_000;
/** The compiler has done its work once this many samples in a row are not a tenth better than the best before. */
const STEADY_SAMPLES = 4;
const MAX_WARM_UP_MS = 500;
const CPU_ROUNDS = 2;
const HANG_MS = 5000;

interface Sample {
  ms: number;
  cpuMs: number;
  outcomes: Outcome[];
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
    private readonly row: WarmRow,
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

  /** Grows the count until a sample takes long enough, and goes on until the samples stop improving. */
  async warmUp(): Promise<void> {
    const { step = 1, maxCount = Infinity, fixedCount } = this.row;
    const {
      sampleMs = SAMPLE_MS,
      warmUpMessages = WARM_UP_MESSAGES,
      maxWarmUpMs = MAX_WARM_UP_MS,
    } = this.row;
    this.count = fixedCount ?? 4 * step;
    // This one may include a thread's start.
    await this.sample();
    if (fixedCount) return;
    const until = performance.now() + maxWarmUpMs;
    let [messages, steady, best] = [0, 0, Infinity];
    do {
      const eachMs = (await this.sample()).ms / this.count;
      messages += this.count;
      steady = eachMs < 0.9 * best ? 0 : steady + 1;
      best = Math.min(best, eachMs);
      const wanted = Math.min(sampleMs / eachMs, 8 * this.count, maxCount);
      this.count = Math.max(1, Math.floor(wanted / step)) * step;
    } while ((messages < warmUpMessages || steady < STEADY_SAMPLES) && performance.now() < until);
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
    const checksum = sum(outcomes.map((outcome) => outcome.checksum ?? 0));
    if (checksum !== (contestant.expected?.(count) ?? 0))
      throw new Error(`${contestant.name} lost or repeated messages`);
    return { ms, cpuMs: (host.cpuMs?.() ?? 0) - cpuBefore, outcomes };
  }

  /** A peer that loses messages or hangs is reported and dropped. If sabchan or a prototype does, the run fails. */
  async attempt(work: () => Promise<unknown>): Promise<void> {
    try {
      if (!this.failure) await work();
    } catch (error) {
      if (isOurs(this.contestant) || this.contestant === this.row.contestants[0]) throw error;
      this.failure = `${this.contestant.name} failed: ${(error as Error).message}`;
    }
  }

  async summarise(): Promise<Measurement> {
    const { samples, count, contestant } = this;
    const totalMs = sum(samples.map(({ ms }) => ms));
    const latencies = samples.flatMap(({ outcomes }) =>
      outcomes.flatMap(({ latenciesUs }) => [...(latenciesUs ?? [])]),
    );
    const { fixedCount } = this.row;
    const countsGarbage = this.host.meterGarbage && contestant.name === "sabchan" && !fixedCount;
    const garbage = countsGarbage ? (await this.sample(true)).outcomes : undefined;
    return {
      name: contestant.name,
      way: contestant.way,
      costs: [
        fixedCount
          ? (100 * sum(samples.map(({ cpuMs }) => cpuMs))) / totalMs
          : (totalMs * 1e6) / (count * samples.length),
      ],
      garbageBytes: garbage && sum(garbage.map(({ garbageBytes = 0 }) => garbageBytes)) / count,
      p50Us: latencies.length > 0 ? quantile(latencies, 0.5) : undefined,
      p99Us: latencies.length > 0 ? quantile(latencies, 0.99) : undefined,
    };
  }

  async dismiss(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.terminate()));
  }
}

export async function measureRow(host: Host, row: WarmRow): Promise<Result> {
  const teams: Team[] = [];
  const skipped: string[] = [];
  for (const contestant of row.contestants) {
    const obstacle = contestant.unavailable ?? (await contestant.prepare?.());
    if (obstacle) skipped.push(`${contestant.name} ${obstacle}`);
    else teams.push(new Team(host, row, contestant));
  }
  await Promise.all(teams.map((team) => team.assemble()));
  for (const team of teams) await team.attempt(() => team.warmUp());
  const rounds = row.fixedCount ? CPU_ROUNDS : ROUNDS;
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
    targets:
      (isNode ? row.targets : isBun ? row.bunTargets : needsBrowser() ? undefined : row.browserTargets) ?? {},
    maxCpuPercent: row.maxCpuPercent,
    maxGarbageBytes: row.maxGarbageBytes,
    unit: row.fixedCount ? "% of a core" : "ns",
    isFresh: false,
    measurements,
    skipped: [...skipped, ...teams.flatMap(({ failure }) => failure ?? [])],
  };
}
