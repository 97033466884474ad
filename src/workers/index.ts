export { type Callback, callback } from "../calls/protocol/callback.js";
export { transfer } from "../calls/protocol/transfer.js";
export { connect } from "./connection.js";
export { workerPool } from "./pool/pool.js";
export { serve } from "./service.js";
export type {
  Address,
  Caller,
  CallOptions,
  Connection,
  PoolOptions,
  PoolWorker,
  Service,
  WorkerPool,
  WorkerSource,
} from "./types.js";
export { expose, retire } from "./worker/expose.js";
