// `pipeTo` with a signal, over a reader and a writer. The hosts' own cannot be trusted with a message: when aborted,
// some drop a chunk that they have read, and WebKit's does not stop until the next chunk comes.

import { offAbort, onAbort } from "../host/abort.js";

/** Writes every chunk that it reads. Releasing the source's reader must withdraw its waiting read at once. */
export async function pipeUntilAborted<T>(
  source: ReadableStream<T>,
  destination: WritableStream<T>,
  { preventAbort, preventCancel, preventClose }: StreamPipeOptions,
  signal: AbortSignal,
): Promise<void> {
  const writer = destination.getWriter();
  const reader = source.getReader();
  let failure: { reason: unknown } | undefined;
  let resume = (): void => {};
  let written: Promise<void> | undefined;
  const stop = (reason: unknown): void => {
    failure ??= { reason };
    reader.releaseLock();
    resume();
  };
  const abort = (): void => stop(signal.reason);
  onAbort(signal, abort);
  writer.closed.then(() => stop(new TypeError("the pipe's destination is closed")), stop);
  try {
    while (!failure) {
      await new Promise<void>((resolve) => {
        resume = resolve;
        writer.ready.then(resolve, stop);
      });
      const step = await reader.read();
      if (step.done) break;
      written = writer.write(step.value).catch(stop);
    }
  } catch (error) {
    stop(error);
  }
  offAbort(signal, abort);
  try {
    await written;
    if (!failure) return preventClose ? undefined : await writer.close();
    const { reason } = failure;
    if (!preventCancel) source.cancel(reason).catch(() => {});
    if (!preventAbort) await writer.abort(reason);
    throw reason;
  } finally {
    reader.releaseLock();
    writer.releaseLock();
  }
}
