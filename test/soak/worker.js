// Sends or receives, job after job, until it is killed. A fault that it sees is thrown, and fails the run.

import { on } from "node:events";
import { parentPort, workerData } from "node:worker_threads";
import { attach, ChannelError, EMPTY, oneshot, selectSync, sending } from "sabchan";
import { firstIdOf, IDS_PER_LANE, LANES, Ledger, laneOf } from "./ledger.js";
import { PAYLOADS } from "./payloads.js";

const ledger = new Ledger(workerData);

function unwrap(selected) {
  if (selected.ok) return selected.value;
  throw selected.error;
}

/** Returns a function that sends one call's worth of ids from the given one. */
function putter(tx, { put, form, batch, payload }) {
  const { of, idOf } = PAYLOADS[payload];
  const numbers = new Float64Array(batch);
  if (put === "send") return (id) => tx.send(of(id));
  if (put === "sendOverwrite") {
    return (id) => {
      for (const evicted of tx.sendOverwrite(of(id))) ledger.sight(idOf(evicted));
    };
  }
  if (put === "swap") {
    return (id) => {
      const replaced = tx.swap(of(id));
      if (replaced !== EMPTY) ledger.sight(idOf(replaced));
    };
  }
  if (form === "promise") return (id) => tx.send(of(id));
  if (form === "select") return (id) => unwrap(selectSync({ out: sending(tx, of(id)) }));
  if (batch === 1) return (id) => tx.sendSync(of(id));
  return (id) => {
    for (let index = 0; index < batch; index++) numbers[index] = of(id + index);
    tx.sendManySync(numbers);
  };
}

async function send([tx], { lane, scenario }) {
  const put = putter(tx, scenario);
  const { batch, form } = scenario;
  for (let sent = 0; sent < IDS_PER_LANE && !ledger.isStopped(); sent += batch) {
    const pending = put(firstIdOf(lane) + sent);
    if (form === "promise") await pending;
    ledger.setSent(lane, sent + batch);
  }
  ledger.waitForStop();
}

async function receive([rx], { lane, scenario: { kind, form, batch, payload } }) {
  const { idOf } = PAYLOADS[payload];
  const latest = new Int32Array(LANES).fill(-1);
  let taken = 0;
  const note = (message) => {
    const id = idOf(message);
    if (!(id > latest[laneOf(id)])) throw new Error(`message ${id} came after ${latest[laneOf(id)]}`);
    latest[laneOf(id)] = id;
    if (kind === "broadcast") ledger.setTaken(lane, ++taken);
    else ledger.sight(id);
  };
  while (form === "promise") note(await rx.recv());
  while (form === "select") note(unwrap(selectSync({ rx })));
  while (batch === 1) note(rx.recvSync());
  for (const numbers = new Float64Array(batch); ; ) {
    const count = rx.recvManySync(numbers);
    for (let index = 0; index < count; index++) note(numbers[index]);
  }
}

/** Uses each oneshot in turn, and between them makes its own in the pool, so that a kill can land there too. */
function useOneshots(ends, { lane, side, scenario, pool }) {
  const { of, idOf } = PAYLOADS[scenario.payload];
  const options = { region: attach(pool), maxMessageBytes: 1 << 15 };
  const churn = (id) => {
    const [tx, rx] = oneshot(options);
    tx.send(of(id));
    if (idOf(rx.recvSync()) !== id) throw new Error(`message ${id} came back as another`);
  };
  for (const [index, end] of ends.entries()) {
    if (side === "tx") {
      end.send(of(firstIdOf(lane) + index));
      ledger.setSent(lane, index + 1);
    } else {
      ledger.sight(idOf(end.recvSync()));
    }
    churn(index);
  }
  for (let id = 0; !ledger.isStopped(); id++) churn(id);
}

for await (const [job] of on(parentPort, "message")) {
  const ends = job.handles.map((handle) => attach(handle));
  const play = job.scenario.kind === "oneshot" ? useOneshots : job.side === "tx" ? send : receive;
  let code = "STOPPED";
  ledger.start(job.lane);
  try {
    await play(ends, job);
  } catch (error) {
    if (!(error instanceof ChannelError && ["DISCONNECTED", "PEER_LOST"].includes(error.code))) throw error;
    code = error.code;
  }
  for (const end of ends) end.close();
  parentPort.postMessage({ code, missed: ends[0].missed });
}
