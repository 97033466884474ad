// Callbacks, services and connections on every host, as cases for any runner. `host` is as for the pool cases,
// and may have `callerCases` of its own.

import { connect, workerPool } from "sabchan/workers";
import { throws } from "../../conformance/assert.js";
import { blockedCases } from "./blocked-cases.js";
import { callbackCases } from "./callback-cases.js";
import { addressCases, connectedCases, serviceCases, sharedPoolCases } from "./connection-cases.js";
import { endingCases } from "./ending-cases.js";
import { lossCases, waitAsyncCases } from "./loss-cases.js";
import { valueCases } from "./value-cases.js";
import { inWorld } from "./world.js";

const wrapped = (prefix, cases, wrap) =>
  Object.fromEntries(Object.entries(cases).map(([name, body]) => [prefix + name, () => wrap(body, name)]));

/** Those that start few threads. */
export function quickDirectionCases(host) {
  const source = host.source("directions/worker.js");
  let shared;
  let service;
  /** Many cases share one pool, which never replaces its worker. */
  const pool = () => (shared ??= workerPool(source, { size: 1, cancelGrace: Infinity }));
  const serviceAddress = () => (service ??= pool().call.host({ concurrency: 1 }));
  const connectedTo = (addressOf) => async (body) => {
    const connection = connect(await addressOf());
    await body(connection);
    await connection.close();
  };
  const callerCases = { ...callbackCases, ...valueCases, ...host.callerCases };
  const overConnection = { ...callerCases, ...connectedCases };
  return {
    ...wrapped("a pool: ", callerCases, (body) => body(pool())),
    ...wrapped(
      "a connection to a pool: ",
      overConnection,
      connectedTo(() => pool().address),
    ),
    ...wrapped("a connection to a service: ", overConnection, connectedTo(serviceAddress)),
    ...(!host.mayBlock && {
      "a connection's callSync is UNSUPPORTED": () =>
        connectedTo(serviceAddress)(({ callSync }) => throws(() => callSync.echo(), "UNSUPPORTED")),
    }),
    "the shared pool closes, though its worker serves": () => pool().close(),
    ...wrapped("", addressCases, (body) => inWorld(source, body)),
  };
}

export function directionCases(host) {
  const source = host.source("directions/worker.js");
  const alone = (body) => inWorld(source, body);
  const worker = workerPool(source, { size: 1, minSize: 0 });
  return {
    ...quickDirectionCases(host),
    ...wrapped("in a worker: ", blockedCases, (_, name) => worker.call.runBlockedCase(name)),
    "a worker that has had pools and services closes": () => worker.close(),
    ...(host.mayBlock && wrapped("on the main thread: ", blockedCases, alone)),
    ...wrapped("", { ...serviceCases, ...sharedPoolCases, ...lossCases, ...endingCases }, alone),
    ...(Atomics.waitAsync && wrapped("", waitAsyncCases, alone)),
  };
}
