export { expose } from "./expose.js";
export { workerPool } from "./pool.js";
export { transfer } from "./transfer.js";
export type { Caller, CallOptions, PoolOptions, PoolWorker, WorkerPool, WorkerSource } from "./types.js";
