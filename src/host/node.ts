// What calls and pools use of Node, or of a runtime that imitates it, reached without an import that would break a browser.

declare global {
  /** Set by the build. A bundle for browsers leaves out what a pool needs only on a server. */
  const IS_FOR_BROWSERS: boolean;
}

export interface Emitter {
  on(event: string, listener: (value: never) => void): unknown;
  once(event: string, listener: (value: never) => void): unknown;
  off(event: string, listener: (value: never) => void): unknown;
}

export interface WorkerThreads {
  Worker: new (source: string | URL, options?: object) => object;
  MessageChannel: typeof MessageChannel;
  isMainThread: boolean;
  threadId: number;
  parentPort: Emitter | null;
  getEnvironmentData(key: string): unknown;
  setEnvironmentData(key: string, value?: unknown): void;
  receiveMessageOnPort(port: MessagePort): { message: unknown } | undefined;
}

export interface NodeProcess extends Emitter {
  getBuiltinModule?(name: string): unknown;
  getActiveResourcesInfo?(): string[];
  emit(event: string, ...values: unknown[]): boolean;
  cwd(): string;
  exit(code: number): never;
  argv: string[];
  env: Record<string, string | undefined>;
  nextTick(task: () => void): void;
  execArgv: string[];
  stdout: object;
  stderr: object;
}

export const { process } = globalThis as { process?: NodeProcess };

/** The builds for Node have this, since `getBuiltinModule` came only in 20.16. */
declare const requireBuiltin: ((name: string) => unknown) | undefined;

export function nodeModule<Module>(name: string): Module | undefined {
  return (process?.getBuiltinModule?.(name) ??
    (typeof requireBuiltin === "function" ? requireBuiltin(`node:${name}`) : undefined)) as
    | Module
    | undefined;
}

export const workerThreads = /* @__PURE__ */ nodeModule<WorkerThreads>("worker_threads");
