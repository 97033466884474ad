import { ChannelError } from "../index.js";
import { workerThreads } from "./node.js";

export const undecodable = (cause?: unknown): ChannelError =>
  new ChannelError("DECODE", "the host could not rebuild the value", { cause });

/** In a Map, because Deno's `receiveMessageOnPort` visits each element of any typed array that it can find. */
export function post(port: MessagePort, message: unknown, moved: object[]): void {
  port.postMessage(new Map().set(0, message), moved as Transferable[]);
}

/** Takes a port's messages in order, without the event loop where the host allows. */
export class Mailbox {
  /** Promises of the messages that came unasked, or the takers that wait: never both. */
  readonly #arrived: Promise<unknown>[] = [];
  readonly #takers: ((message: Promise<unknown>) => void)[] = [];
  #isClosing = false;

  constructor(readonly port: MessagePort) {}

  /** The next message, or a promise of it. No message is itself a promise. */
  take(): unknown {
    const { port } = this;
    if (this.#arrived.length > 0) return this.#arrived.shift();
    const received = this.#takers.length === 0 && workerThreads?.receiveMessageOnPort(port);
    if (received) return (received.message as Map<number, unknown>).get(0);
    port.onmessage ??= ({ data }) => this.#deliver(Promise.resolve(data.get(0)));
    port.onmessageerror ??= () => this.#deliver(Promise.reject(undecodable()));
    return new Promise((resolve) => this.#takers.push(resolve));
  }

  /** Closes the port, once what has been asked for has come. */
  close(): void {
    this.#isClosing = true;
    if (this.#takers.length === 0) this.port.close();
  }

  #deliver(message: Promise<unknown>): void {
    const taker = this.#takers.shift();
    if (taker) taker(message);
    else this.#arrived.push(message);
    if (this.#isClosing) this.close();
  }
}
