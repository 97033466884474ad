// A `worker_threads` worker, on Node, Bun or Deno. It reports what it prints and how it ends.

import { unpackThrown } from "../../calls/protocol/thrown.js";
import { realNow } from "../../host/clock.js";
import { type Emitter, workerThreads } from "../../host/node.js";
import type { Port } from "../../host/ports.js";
import { runtime } from "../../host/thread.js";
import { load } from "../../sync/atomics.js";
import { type Location, type Report, Status, type Terms } from "./invitation.js";
import { type HostWorker, Thread } from "./thread.js";

interface Output {
  readonly readableFlowing: boolean | null;
  emit(event: string, value: unknown): void;
  read(): unknown;
}

type NodeWorker = HostWorker & Emitter & Record<"stdout" | "stderr", Output | undefined>;

function* waitingAt(port: Port): Generator<unknown> {
  for (;;) {
    const got = workerThreads?.receiveMessageOnPort(port);
    if (!got) return;
    yield got.message;
  }
}

export class NodeThread extends Thread {
  readonly canExit = true;
  private printed = 0;
  private hasReportedExit = false;
  private hasExited = false;
  private isListening = false;

  constructor(
    override readonly worker: NodeWorker,
    status: Int32Array,
  ) {
    super(worker, status);
    worker.on("error", (error) => {
      this.readReports();
      // The report's copy has the fields that the host's lacks.
      this.ending.cause ??= error;
    });
    worker.on("exit", (exitCode: number) => {
      this.readReports();
      this.ending.exitCode = exitCode;
      // Deno sends the event at once, and lets a busy thread run on.
      this.hasExited = runtime() !== "deno";
      this.end();
      this.closePorts();
      this.noteStop();
    });
  }

  override invite(terms: Terms, firstDelayMs: number, location?: Location): void {
    super.invite(terms, firstDelayMs, location);
    if (firstDelayMs === Infinity) this.listen();
  }

  override welcome(): Port {
    const port = super.welcome();
    this.listen();
    return port;
  }

  override hasStopped(): boolean {
    return this.hasExited || this.hasReportedExit || super.hasStopped();
  }

  override poll(): void {
    const { ending } = this;
    const isCutOff = this.lifeline.hasStopped(realNow());
    this.readReports();
    if (isCutOff && !this.hasReportedExit && !ending.isTerminated && !runtime()) {
      // Node ends a worker without running its exit hooks only when it is terminated or reaches its heap's limit.
      ending.cause ??= Object.assign(new Error("it ran out of memory"), { code: "ERR_WORKER_OUT_OF_MEMORY" });
      ending.exitCode ??= 1;
    }
    if (isCutOff || this.hasReportedExit || ending.isTerminated) this.end();
  }

  override readOutput(): void {
    const printed = load(this.status, Status.Printed);
    if (printed === this.printed) return;
    this.printed = printed;
    this.readReports();
  }

  /** Deno's workers print straight away. A stream that nobody reads yet is left as it is. */
  protected override outputs(): boolean[] {
    return [this.worker.stdout, this.worker.stderr].map(
      (output) => runtime() !== "deno" && output?.readableFlowing === true,
    );
  }

  /** For what is printed between calls. */
  private listen(): void {
    if (this.isListening || runtime() === "deno") return;
    const { reportPort } = this.invited[0];
    this.isListening = true;
    (reportPort as Port & Emitter).on("message", (report: Report) => this.handle(report));
    reportPort.unref?.();
  }

  private readReports(): void {
    for (const { reportPort } of this.invited)
      for (const report of waitingAt(reportPort)) this.handle(report as Report);
  }

  /** What a `--require` preload printed came before our port did, and may still be in the one that Node keeps. */
  private readEarlyOutput(): void {
    const { worker } = this;
    const key = Object.getOwnPropertySymbols(worker).find(({ description }) => description === "kPort");
    const port = key && (Reflect.get(worker, key) as (Port & Pick<Output, "emit">) | null);
    for (const message of port ? waitingAt(port) : []) port?.emit("message", message);
    for (const output of [worker.stdout, worker.stderr]) while (output?.readableFlowing && output.read());
  }

  private handle(report: Report): void {
    if (report[0] === "redirected") this.readEarlyOutput();
    else if (report[0] !== "exit") {
      const { Buffer } = globalThis as unknown as {
        Buffer: { from(chunk: unknown, encoding: string): Uint8Array };
      };
      this.worker[report[0]]?.emit("data", Buffer.from(report[1], report[2]));
    } else if (!this.hasReportedExit) {
      this.hasReportedExit = true;
      this.ending.exitCode ??= report[1];
      if (report[2]) this.ending.cause = unpackThrown(report[2]);
    }
  }
}
