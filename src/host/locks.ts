// A Web Worker has no exit event, but a Web Lock that it holds is freed only once it has really stopped.
// So a worker holds a lock named for its token, and whoever is granted that lock knows the thread is dead.

import { nextTask } from "./loop.js";
import { isNodeWorker, isWebWorker, randomToken, runtime, setThreadToken, Token } from "./thread.js";

/** In Deno, a `worker_threads` worker has locks of its own, which say nothing about other threads. */
function lockManager(): LockManager | undefined {
  return isNodeWorker() ? undefined : globalThis.navigator?.locks;
}

function lockName(token: number): string {
  return `sabchan thread ${token}`;
}

function takeLock(locks: LockManager, done: () => void): void {
  const token = randomToken(Token.Locked);
  locks
    .request(lockName(token), { ifAvailable: true }, (lock) => {
      if (lock === null) return takeLock(locks, done);
      // Only now, so that no row ever names a Locked token whose lock is not held yet.
      setThreadToken(token);
      done();
      return new Promise(() => {});
    })
    // An opaque origin may not take locks, and the thread keeps the token that it had.
    .catch(done);
}

/** A browser tells the page of a worker's uncaught error, but not of a throw in an async function. */
function reportRejection(event: PromiseRejectionEvent): void {
  // Later, since the worker's own listeners may yet handle it.
  nextTask(() => event.defaultPrevented || reportError(event.reason));
}

let lockTaken: Promise<void> | undefined;

/** Resolves once this thread's token is Locked, or cannot be. */
export function holdThreadLock(): Promise<void> {
  lockTaken ??= new Promise((done) => {
    const locks = isWebWorker() && lockManager();
    if (locks) takeLock(locks, done);
    else done();
  });
  return lockTaken;
}

/**
 * Lets `supervise` see that this Web Worker has stopped, and take its memory back. Await it once, before the
 * first `attach`. It also makes an unhandled rejection fire the worker's `error` event, as a throw does.
 * On any other thread it does nothing. Never rejects.
 *
 * @example
 * self.onmessage = async ({ data }) => {
 *   await supervisable();
 *   for (const job of attach<Receiver<Job>>(data)) run(job);
 * };
 */
export function supervisable(): Promise<void> {
  if (isWebWorker() && !runtime()) addEventListener("unhandledrejection", reportRejection);
  return holdThreadLock();
}

const awaited = new Map<number, Set<(token: number) => void>>();

/**
 * Calls back once the thread of a Locked token has stopped. There is one request for each token, however often
 * this is called. A pending request would keep Deno alive, so there it only looks, and must be called again.
 */
export function whenStopped(token: number, onStop: (token: number) => void): void {
  if (awaited.get(token)?.add(onStop)) return;
  const callbacks = new Set([onStop]);
  const options = { mode: "shared", ifAvailable: runtime() === "deno" } as const;
  const request = lockManager()?.request(lockName(token), options, (lock) => {
    if (lock) for (const callback of callbacks) callback(token);
  });
  if (request === undefined) return;
  awaited.set(token, callbacks);
  const forget = () => awaited.delete(token);
  request.then(forget, forget);
}
