import { wrongType } from "../describe.js";
import { resolvedFairly } from "../host/fairness.js";
import { intercept } from "../host/intercept.js";
import { Side } from "../memory/layout.js";
import type { Core } from "../operation/core.js";
import { sendAtOnce } from "../operation/overwriting.js";
import { claim, isEndOfStream, ReceiveArm, requireReceivable } from "../operation/receiving.js";
import { sendPromised } from "../operation/sending.js";
import { Call, presentOutcome } from "../wait/call.js";
import { promised } from "../wait/promised.js";
import { runDueListsSoon } from "../wait/wait-list.js";
import { Endpoint } from "./endpoint.js";
import { checkOptions } from "./options.js";
import { pipeUntilAborted } from "./pipe.js";
import type { AnyReceiver } from "./receiver.js";
import { type AnySender, senderCore } from "./select.js";

const WITHDRAWN = Symbol();

/** Gives its message to the waiting read in the same step that takes it, so no cancellation can come between. */
class ChunkArm<T> extends ReceiveArm {
  constructor(
    core: Core,
    private readonly controller: ReadableStreamDefaultController<T>,
  ) {
    super(core);
  }

  override result(): void {
    // Its own bytes, since a chunk may outlive the next receive.
    this.controller.enqueue(claim(this.core, this.found, true) as T);
  }
}

/**
 * A WHATWG stream of the receiver's messages. It takes one only for a read that is waiting.
 * When the stream ends, fails or is cancelled, the receiver is closed.
 *
 * @example
 * await toReadable(rx).pipeThrough(new TextDecoderStream()).pipeTo(sink);
 */
export function toReadable<T>(receiver: AnyReceiver<T>): ReadableStream<T> {
  const core = Endpoint.coreOf(receiver);
  if (core?.side !== Side.Receivers) throw wrongType("receiver", "a receiver", receiver);
  let pulling: Call | undefined;
  let isCancelled = false;
  const withdraw = (): void => {
    pulling?.fail(WITHDRAWN);
    runDueListsSoon();
  };
  const stream = new ReadableStream<T>(
    {
      async pull(controller) {
        try {
          requireReceivable(core);
          pulling = new Call([new ChunkArm(core, controller)]);
          await promised(pulling, undefined, presentOutcome);
        } catch (error) {
          if (isCancelled || error === WITHDRAWN) return;
          receiver.close();
          if (!isEndOfStream(error)) throw error;
          controller.close();
        }
      },
      cancel() {
        isCancelled = true;
        withdraw();
        receiver.close();
      },
    },
    { highWaterMark: 0 },
  );
  // A source hears too late, or never, that a read has been given up. These hear first.
  intercept(stream, "getReader", (getReader) => {
    const reader = getReader() as object;
    let isReleased = false;
    for (const name of ["cancel", "releaseLock"]) {
      intercept(reader, name, (proceed) => {
        if (!isReleased) withdraw();
        isReleased = true;
        return proceed();
      });
    }
    return reader;
  });
  intercept(stream, "pipeTo", (pipe, args) => {
    const [destination, options] = args as Parameters<typeof stream.pipeTo>;
    if (stream.locked) return pipe();
    if (options?.signal?.aborted === false)
      return pipeUntilAborted(stream, destination, options, options.signal);
    return (pipe() as Promise<void>).finally(() => stream.locked || withdraw());
  });
  return stream;
}

export interface WritableOptions {
  /** Aborting or failing the stream aborts the sender, so that a cut-off stream never looks complete. */
  propagateAbort?: boolean | undefined;
}

/**
 * A WHATWG stream that sends what is written to it, with the channel's back-pressure.
 * When the stream closes, fails or is aborted, the sender is closed.
 *
 * @example
 * await response.body.pipeTo(toWritable(tx, { propagateAbort: true }));
 */
export function toWritable<T>(sender: AnySender<T>, options: WritableOptions = {}): WritableStream<T> {
  const core = senderCore(sender);
  // A number, from `senders.map(toWritable)`, stands for no options.
  if (typeof options !== "number") checkOptions(options);
  const { propagateAbort = false } = options;
  if (typeof propagateAbort !== "boolean") throw wrongType("propagateAbort", "a boolean", propagateAbort);
  const abort = (reason: unknown): void => (propagateAbort ? sender.abort(reason) : sender.close());
  return new WritableStream<T>({
    // `abort` runs only after the write in progress, which on a full channel could be never.
    async write(chunk, { signal }) {
      try {
        if (core.rules.deliver) await resolvedFairly(sendAtOnce(core, chunk, core.rules.deliver));
        else await sendPromised(core, chunk, { signal });
      } catch (error) {
        abort(error);
        throw error;
      }
    },
    close: () => sender.close(),
    abort,
  });
}
