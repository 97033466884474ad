// Who this thread is. Endpoint rows name their owner by a 28-bit token, so that a dead thread's can be found.

import { randomBelow, stir } from "./random.js";

export const enum Token {
  /** Below this, a token is a Node thread id plus one. From here up it is random. */
  Random = 1 << 26,
  /** A random token whose thread holds a Web Lock named for it until it stops. */
  Locked = 1 << 27,
}

/** What the library uses of Node's modules. */
export interface Builtins {
  worker_threads: { threadId: number; MessageChannel?: unknown };
  timers: {
    setImmediate?(callback: () => void): unknown;
    setInterval?(callback: () => void, delayMs: number): unknown;
    clearInterval?(timer: unknown): void;
  };
  events: { addAbortListener?(signal: AbortSignal, listener: () => void): unknown };
}

const host = globalThis as {
  process?: {
    getBuiltinModule?(name: string): unknown;
    report?: { getReport(): { header: { threadId?: number } } };
  };
  crypto?: Crypto;
  performance?: Performance;
  WorkerGlobalScope?: unknown;
  Bun?: unknown;
  Deno?: unknown;
};
let token = 0;

/** One of Node's modules, without an import that a bundler would trip over. Node has this from 20.16. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] | undefined {
  return host.process?.getBuiltinModule?.(name) as Builtins[Name] | undefined;
}

/** Bun and Deno imitate Node's workers, but do not end them as Node does. */
export function runtime(): "bun" | "deno" | undefined {
  return host.Deno ? "deno" : host.Bun ? "bun" : undefined;
}

/** False in Bun, whose Web Workers are Node workers inside. */
export function isWebWorker(): boolean {
  return host.WorkerGlobalScope !== undefined;
}

/** Its supervisor may give it up for lost while it is still running. */
export function mayOutliveTermination(): boolean {
  return isWebWorker() || runtime() === "deno";
}

export function tokenOfThreadId(threadId: number): number {
  return threadId + 1;
}

export function randomToken(kind: Token): number {
  threadToken();
  return kind + randomBelow(Token.Random);
}

/** 52 random bits, which differ between threads whatever the program has stubbed. */
export function randomId(): number {
  threadToken();
  return randomBelow(2 ** 26) * 2 ** 26 + randomBelow(2 ** 26);
}

function identify(): number {
  // Before Node 20.16, a report is the only way to the thread id that needs no import.
  const threadId = (builtin("worker_threads") ?? host.process?.report?.getReport().header)?.threadId;
  // A Web Worker in a runtime that also imitates Node may claim to be thread 0.
  if (typeof threadId === "number" && (threadId > 0 || !isWebWorker())) {
    stir(threadId);
    return tokenOfThreadId(threadId);
  }
  for (const word of host.crypto?.getRandomValues?.(new Uint32Array(2)) ?? []) stir(word);
  stir((host.performance?.timeOrigin ?? 0) * 1000);
  return Token.Random + randomBelow(Token.Random);
}

export function threadToken(): number {
  token ||= identify();
  return token;
}

let mark = 0;

/** Names this thread to others. Unlike its token, it never changes. */
export function threadMark(): number {
  mark ||= threadToken();
  return mark;
}

/** Endpoints opened from now on carry this token. */
export function setThreadToken(next: number): void {
  token = next;
}

export function isNodeWorker(): boolean {
  return threadToken() > tokenOfThreadId(0) && token < Token.Random;
}
