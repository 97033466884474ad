// For each figure that the channels miss, a bare prototype from bench/floors beside the same peer, and beside sabchan.
// The prototype comes first, so each ratio is its speed over the other's.

import { crossbeam } from "../contestants/crossbeam.js";
import { posted } from "../contestants/ports.js";
import { BATCH, batches, F64, manyToMany, stream } from "../contestants/sabchan-streams.js";
import { bareHandover } from "../floors/handover.js";
import { bareOrders } from "../floors/order-ring.js";
import { bareBatches, bareManyToOne } from "../floors/swap-queue.js";
import { type FreshRow, type Row, row } from "../harness/model.js";
import { float, variedOrder } from "../workloads.js";
import { freshChannels } from "./fresh.js";

function freshFloor(row: FreshRow): FreshRow {
  const [ours, peer] = row.contestants;
  const named = (name: string) => ({ name, args: [name, ...ours.args.slice(1)] });
  return {
    ...row,
    id: `floor-${row.id}`,
    contestants: [named("bare ring"), peer, named("bare ring, with sabchan imported"), ours],
    readings: Object.fromEntries(Object.entries(row.readings).map(([key, { title }]) => [key, { title }])),
  };
}

export const floors: Row[] = [
  ...freshChannels.map(freshFloor),
  row("floor-object", "seven-field object with an array of strings that vary", [
    bareOrders,
    posted(variedOrder),
    stream(variedOrder),
  ]),
  row(
    "floor-many",
    "f64 in batches of 256, one swap for each",
    [bareBatches, { ...stream(float, F64), name: "sabchan, one number a call" }, batches(F64)],
    { step: BATCH, warmUpMessages: 20_000 * BATCH },
  ),
  row("floor-4to1", "f64, 4→1", [bareManyToOne(4), crossbeam({ senders: 4 }), manyToMany(4, 1)], {
    step: 4,
    warmUpMessages: 500_000,
  }),
  row("floor-rendezvous", "f64, capacity 0", [
    bareHandover,
    crossbeam({ capacity: 0 }),
    stream(float, F64, 0),
  ]),
].map((floor) => ({ ...floor, isExtra: true, onlyOn: "servers" }));
