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

export type HostKind = "servers" | "browsers";

interface AnyRow {
  id: string;
  /** Where it has no peer in a browser, or blocks the main thread. */
  onlyOn?: "servers";
  /** Where it is also published beside Node: "servers" are Bun and Deno, and "browsers" is Chromium. */
  mainOn?: HostKind | "all" | undefined;
  /** For tuning: it runs only when it is asked for, and is not published. */
  isExtra?: boolean;
}

/** Its contestants share a process, and are warmed up before they are timed. */
export interface WarmRow extends AnyRow {
  title: string;
  /** The first is sabchan. */
  contestants: Contestant[];
  /** By peer: how many times its speed we aim for on Node. */
  targets?: Record<string, number>;
  bunTargets?: Record<string, number>;
  browserTargets?: Record<string, number>;
  /** The most garbage that we aim to leave for each message. */
  maxGarbageBytes?: number;
  /** The count is a multiple of this. */
  step?: number;
  maxCount?: number;
  /** In place of the usual lengths, where code is slow to compile or a message is slow to move. */
  warmUpMessages?: number;
  maxWarmUpMs?: number;
  sampleMs?: number;
  /** For rows that are about CPU use rather than speed: this count, and a limit in percent of one core. */
  fixedCount?: number;
  maxCpuPercent?: number;
  isPinned?: boolean;
}

export interface FreshContestant {
  name: string;
  /** The program's arguments. */
  args: string[];
  onlyOn?: HostKind | undefined;
}

/** A program in bench/fresh, which is started anew for each contestant and each round, and times itself. */
export interface FreshRow extends AnyRow {
  program: string;
  /** The first is sabchan. */
  contestants: FreshContestant[];
  /** How many times each contestant's program is started in one run. */
  rounds: number;
  /** By the key under which the program reports it. */
  readings: Record<string, { title: string; unit?: Unit; target?: number | undefined }>;
}

export type Row = WarmRow | FreshRow;

/** What a fresh program reports. */
export type Readings = Record<string, number>;

/** Of a cost. Less is better in each. */
export type Unit = "ns" | "% of a core" | "functions";

export interface Measurement {
  name: string;
  way?: string | undefined;
  /** One for each run: its total over all rounds, for one message or one program. */
  costs: number[];
  garbageBytes?: number | undefined;
  p50Us?: number | undefined;
  p99Us?: number | undefined;
}

/** One line of a table. A warm row gives one, and a fresh row one for each reading. */
export interface Result {
  id: string;
  title: string;
  unit: Unit;
  isFresh: boolean;
  targets: Record<string, number>;
  maxCpuPercent?: number | undefined;
  maxGarbageBytes?: number | undefined;
  /** The first is sabchan's. */
  measurements: Measurement[];
  skipped: string[];
}

export interface Results {
  runtime: string;
  hardware: string;
  results: Result[];
}

/** Starts processes of some runtime. */
export interface Runner {
  runtime: string;
  kind: HostKind;
  /** Why the row cannot run there, if it cannot. */
  obstacleTo(row: Row): string | undefined;
  /** One run of a warm row, in a new process. */
  runWarm(row: WarmRow): Promise<Result>;
  runProgram(program: string, args: string[]): Promise<Readings>;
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

export function row(id: string, title: string, contestants: Contestant[], more?: Partial<WarmRow>): WarmRow {
  return { id, title, contestants, ...more };
}

export function isFresh(row: Row): row is FreshRow {
  return "program" in row;
}

/** A peer may be another way to use sabchan, whose name then starts with it. */
export function isOurs({ name }: { name: string }): boolean {
  return name.startsWith("sabchan");
}

export function expect(isRight: boolean, index: number): void {
  if (!isRight) throw new Error(`message ${index} is wrong`);
}
