import { workerData } from "node:worker_threads";
import { attach, ChannelError } from "sabchan";
import type { Setup } from "./main.js";

const setup: Setup = workerData;
// Attaching the pool lets this thread decode handles to its channels, for as long as it keeps the pool.
export const pool = attach(setup.pool);
const requests = attach(setup.requests);
for (const request of requests) {
  const reply = attach(request.reply);
  // Stands for work that takes longer than its caller will wait.
  if (request.isSlow) reply.disconnectedSync();
  try {
    reply.send(request.n * request.n);
  } catch (error) {
    // The caller has given up, which is no reason to stop serving the others.
    if (!(error instanceof ChannelError && error.code === "DISCONNECTED")) throw error;
  } finally {
    reply.close();
  }
}
requests.close();
