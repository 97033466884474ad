export { expose } from "./expose.js";
export { workerPool } from "./pool.js";
export type { Caller, CallOptions, PoolOptions, PoolWorker, WorkerPool, WorkerSource } from "./types.js";
export { transfer } from "./values.js";
