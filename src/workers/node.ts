// What pools use of Node, or of a runtime that imitates it, reached without an import that would break a browser.

declare global {
  /** Set by the build. A bundle for browsers leaves out what a pool needs only on a server. */
  const IS_FOR_BROWSERS: boolean;
}

export interface NodeWorker {
  on(event: string, listener: (value: never) => void): unknown;
}

export interface WorkerThreads {
  Worker: new (
    source: string | URL,
    options?: object,
  ) => { postMessage(message: unknown, moved: object[]): void };
  MessageChannel: typeof MessageChannel;
  parentPort: (NodeWorker & object) | null;
  getEnvironmentData(key: string): unknown;
  setEnvironmentData(key: string, value?: unknown): void;
  receiveMessageOnPort(port: MessagePort): { message: unknown } | undefined;
}

export const { process } = globalThis as {
  process?: {
    getBuiltinModule?(name: string): unknown;
    cwd(): string;
    exit?(code: number): void;
    stdout: Output;
    stderr: Output;
  };
};

interface Output {
  writableLength: number;
  write(text: string, done: () => void): void;
}

/** The builds for Node import these, since `getBuiltinModule` came only in 20.16. */
declare const importedBuiltins: Record<string, unknown> | undefined;

function builtin(name: string): unknown {
  return (
    process?.getBuiltinModule?.(name) ??
    (typeof importedBuiltins === "object" ? importedBuiltins[name] : undefined)
  );
}

export const workerThreads = /* @__PURE__ */ builtin("worker_threads") as WorkerThreads | undefined;

/** The built-in module's first, since jsdom hides the global. */
export const openChannel = (): MessageChannel => new (workerThreads ?? globalThis).MessageChannel();

let outputs: Output[] | undefined;

function workerOutputs(): Output[] {
  outputs ??= process && workerThreads?.parentPort ? [process.stdout, process.stderr] : [];
  return outputs;
}

/** A Node worker sends what it prints to its parent, and holds each write back until the last is acknowledged. */
export const hasUnsentOutput = (): boolean => workerOutputs().some((output) => output.writableLength > 0);

export const flushOutput = (): Promise<unknown> =>
  Promise.all(
    workerOutputs().map(
      (output) => output.writableLength && new Promise<void>((done) => output.write("", done)),
    ),
  );

export function countCores(): number {
  const os = () => builtin("os") as { availableParallelism(): number } | undefined;
  return globalThis.navigator?.hardwareConcurrency ?? os()?.availableParallelism() ?? 2;
}
