// What a benchmark is made of. Rows are plain modules that every thread imports, so only names and links are posted.

export interface Report {
  /** Summed over all roles, it must equal the contestant's `expected`. */
  checksum?: number;
  latenciesUs?: Float64Array;
}

/** Moves `count` messages, checking each, and throws on a wrong one. */
// biome-ignore lint/suspicious/noConfusingVoidType: most roles are plain loops that return nothing
export type Run = (count: number) => Report | void | Promise<Report | void>;

export interface Role {
  /** Runs on the main thread rather than in a worker of its own. */
  onMain?: boolean;
  start(link: never): Run | Promise<Run>;
}

export interface Contestant {
  /** Contestants that share a name are ways to use one peer; the fastest way counts. */
  name: string;
  way?: string;
  roles: Role[];
  /** One link for each role, made on the main thread. */
  connect(): unknown[];
  expected?(count: number): number;
  /** Why it cannot run on this host, if it cannot. */
  unavailable?: string | undefined;
  /** Builds what it needs, before anything is timed. A string says why it cannot run after all. */
  prepare?(): Promise<string | undefined>;
}

export interface Row {
  id: string;
  title: string;
  /** The first is sabchan. */
  contestants: Contestant[];
  /** By peer: how many times its rate we aim for on Node. */
  targets?: Record<string, number>;
  bunTargets?: Record<string, number>;
  /** The most garbage that we aim to leave for each message. */
  maxGarbageBytes?: number;
  /** Each sample is one run of a whole process: see `freshProcess`. */
  isFresh?: boolean;
  /** The count is a multiple of this. */
  step?: number;
  maxCount?: number;
  /** For rows that are about CPU use rather than rate: this count, and a limit in percent of one core. */
  fixedCount?: number;
  maxCpuPercent?: number;
  isPinned?: boolean;
  /** It blocks the main thread, or has no peer in a browser. */
  isForServers?: boolean;
  /** Also run on Bun and Deno, and in Chromium. */
  isMain?: boolean;
}

export interface Measurement {
  name: string;
  way: string | undefined;
  /** Nanoseconds a message, or a process: median, least and greatest of the samples. */
  ns: number;
  minNs: number;
  maxNs: number;
  cpuPercent: number | undefined;
  garbageBytes: number | undefined;
  p50Us: number | undefined;
  p99Us: number | undefined;
}

export interface RowResult {
  id: string;
  title: string;
  targets: Record<string, number>;
  maxCpuPercent: number | undefined;
  maxGarbageBytes: number | undefined;
  isCpuRow: boolean;
  isFresh: boolean;
  measurements: Measurement[];
  skipped: string[];
}

export interface Results {
  runtime: string;
  hardware: string;
  rows: RowResult[];
}

/** Measures rows in some runtime. */
export interface Runner {
  runtime: string;
  /** A string says why the row cannot run there. */
  run(row: Row): Promise<RowResult | string>;
  close?(): Promise<void>;
}

export interface Thread {
  post(message: unknown, transfer?: Transferable[]): void;
  /** The next message from it. Rejects if it fails. */
  next(): Promise<unknown>;
  terminate(): unknown;
}

/** Runs a function and returns the bytes that it allocated on this thread's heap. */
export type GarbageMeter = (work: () => Promise<void>) => Promise<number>;

export interface Host {
  spawn(): Thread;
  cpuMs?(): number;
  meterGarbage?: GarbageMeter | undefined;
}

export function row(id: string, title: string, contestants: Contestant[], more: Partial<Row> = {}): Row {
  return { id, title, contestants, ...more };
}

/** A peer may be another way to use sabchan, whose name then starts with it. */
export function isOurs({ name }: { name: string }): boolean {
  return name.startsWith("sabchan");
}

export function expect(isRight: boolean, index: number): void {
  if (!isRight) throw new Error(`message ${index} is wrong`);
}
