// Who this thread is. Endpoint rows name their owner by a 28-bit token, so that a dead thread's can be found.

export const enum Token {
  /** Below this, a token is a Node thread id plus one. From here up it is random. */
  Random = 1 << 26,
  /** A random token whose thread holds a Web Lock named for it until it stops. */
  Locked = 1 << 27,
}

interface NodeProcess {
  getBuiltinModule?(name: string): { threadId: number };
  report?: { getReport(): { header: { threadId?: number } } };
  on(event: "exit", listener: (code: number) => void): void;
}

const host = globalThis as {
  process?: NodeProcess;
  WorkerGlobalScope?: unknown;
  Bun?: unknown;
  Deno?: unknown;
};
let token = 0;

/** Bun and Deno imitate Node's workers, but do not end them as Node does. */
export function runtime(): "bun" | "deno" | undefined {
  return host.Deno ? "deno" : host.Bun ? "bun" : undefined;
}

/** False in Bun, whose Web Workers are Node workers inside. */
export function isWebWorker(): boolean {
  return host.WorkerGlobalScope !== undefined;
}

export function tokenOfThreadId(threadId: number): number {
  return threadId + 1;
}

export function randomToken(kind: Token): number {
  return kind + Math.floor(Math.random() * Token.Random);
}

function identify(): number {
  const { process } = host;
  // Before Node 20.16, a report is the only way to the thread id that needs no import.
  const threadId = (process?.getBuiltinModule?.("worker_threads") ?? process?.report?.getReport().header)
    ?.threadId;
  // A Web Worker in a runtime that also imitates Node may claim to be thread 0.
  const isKnown = typeof threadId === "number" && (threadId > 0 || !isWebWorker());
  return isKnown ? tokenOfThreadId(threadId) : randomToken(Token.Random);
}

export function threadToken(): number {
  token ||= identify();
  return token;
}

/** Endpoints opened from now on carry this token. */
export function setThreadToken(next: number): void {
  token = next;
}

export function isNodeWorker(): boolean {
  return threadToken() > tokenOfThreadId(0) && token < Token.Random;
}

/** Runs on return, throw and `process.exit`, but not on `terminate()`. */
export function onNodeWorkerExit(listener: (code: number) => void): void {
  host.process?.on("exit", listener);
}
