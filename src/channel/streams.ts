import { wrongType } from "../describe.js";
import { Side } from "../memory/layout.js";
import { sendAtOnce } from "../operation/overwriting.js";
import { isEndOfStream } from "../operation/receiving.js";
import { sendPromised } from "../operation/sending.js";
import { Endpoint } from "./endpoint.js";
import type { AnyReceiver } from "./receiver.js";
import { type AnySender, senderCore } from "./select.js";

/**
 * A WHATWG stream of the receiver's messages. It takes one only when asked for one.
 * When the stream ends, fails or is cancelled, the receiver is closed.
 *
 * @example
 * await toReadable(rx).pipeThrough(new TextDecoderStream()).pipeTo(sink);
 */
export function toReadable<T>(receiver: AnyReceiver<T>): ReadableStream<T> {
  const core = Endpoint.coreOf(receiver);
  if (core?.side !== Side.Receivers) throw wrongType("receiver", "a receiver", receiver);
  let isCancelled = false;
  return new ReadableStream<T>(
    {
      async pull(controller) {
        try {
          // A batch of one, because a batch owns its bytes and a chunk may outlive the next receive.
          const chunk = new Array<T>(1);
          await receiver.recvMany(chunk);
          if (!isCancelled) controller.enqueue(chunk[0]);
        } catch (error) {
          receiver.close();
          if (isCancelled) return;
          if (!isEndOfStream(error)) throw error;
          controller.close();
        }
      },
      cancel() {
        isCancelled = true;
        receiver.close();
      },
    },
    { highWaterMark: 0 },
  );
}

/**
 * A WHATWG stream that sends what is written to it, with the channel's back-pressure.
 * When the stream closes, fails or is aborted, the sender is closed.
 *
 * @example
 * await response.body.pipeTo(toWritable(tx));
 */
export function toWritable<T>(sender: AnySender<T>): WritableStream<T> {
  const core = senderCore(sender);
  const close = (): void => sender.close();
  return new WritableStream<T>({
    // `abort` runs only after the write in progress, which on a full channel could be never.
    async write(chunk, { signal }) {
      try {
        if (core.rules.deliver) sendAtOnce(core, chunk, core.rules.deliver);
        else await sendPromised(core, chunk, { signal });
      } catch (error) {
        close();
        throw error;
      }
    },
    close,
    abort: close,
  });
}
