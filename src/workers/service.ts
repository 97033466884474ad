// `serve`: a hub with one seat, on this thread.

import { createAddress, Hub } from "../calls/protocol/hub.js";
import { Header, Phase } from "../calls/protocol/layout.js";
import { LifelineHolder } from "../calls/protocol/lifeline.js";
import { occupy } from "../calls/protocol/steps.js";
import { Server, Shift } from "../calls/serving/server.js";
import { wrongType } from "../describe.js";
import { holdEventLoop, releaseEventLoop } from "../host/loop.js";
import { workerThreads } from "../host/node.js";
import { store } from "../sync/atomics.js";
import { checkCount, warnOfUnknown } from "./checks.js";
import type { Address, ServeOptions, Service } from "./types.js";

class ServiceServer extends Server {
  private readonly lifeline = new LifelineHolder(this.words, Header.Lifeline);
  private readonly isInWorker = workerThreads?.isMainThread === false;
  private closing: Promise<void> | undefined = undefined;
  private onClosed: (() => void) | undefined = undefined;

  constructor(hub: Hub, tasks: object) {
    super(hub, 0, occupy(hub.words, hub.seatAt(0)), undefined);
    store(hub.words, Header.Workers, 1);
    if (this.isInWorker) holdEventLoop();
    this.serve(tasks);
  }

  close(): Promise<void> {
    this.closing ??= new Promise((resolve) => {
      this.onClosed = resolve;
      if (!this.isInWorker) holdEventLoop();
      this.hub.setPhase(Phase.Closing);
      this.moveTo(Shift.Draining);
    });
    return this.closing;
  }

  override keepWatch(): void {
    this.lifeline.renew();
    super.keepWatch();
  }

  protected onDone(): void {
    this.hub.setPhase(Phase.Closed);
    this.dismiss();
    this.lifeline.release();
    releaseEventLoop();
    this.onClosed?.();
  }
}

/**
 * Runs this object's functions on this thread, for any thread that connects to the service's address.
 *
 * @example
 * const page = serve({ input: (prompt: string) => askTheUser(prompt) });
 * const pool = workerPool(url, { setup: { page: page.address } });
 * @throws `UNSUPPORTED` where there is no `SharedArrayBuffer`.
 */
export function serve<T extends object>(tasks: T, options: ServeOptions = {}): Service<T> {
  if (typeof tasks !== "object" || tasks === null) throw wrongType("tasks", "an object of functions", tasks);
  if (Object(options) !== options) throw wrongType("options", "an object", options);
  warnOfUnknown("serve", options, "concurrency");
  const { concurrency = Infinity } = options;
  checkCount("concurrency", concurrency, 1);
  const address = createAddress({
    kind: "service",
    seats: 1,
    concurrency,
    maxQueue: Infinity,
    cancelGrace: Infinity,
  });
  const server = new ServiceServer(new Hub(address), tasks);
  const close = (): Promise<void> => server.close();
  return { address: address as Address<T>, close, [Symbol.asyncDispose]: close };
}
