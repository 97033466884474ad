import { warmRow } from "../rows/index.js";
import type { GarbageMeter, Report, Run } from "./model.js";

export interface Casting {
  row: string;
  contestant: number;
  role: number;
  link: unknown;
}

export interface Order {
  count: number;
  countsGarbage: boolean;
}

export interface Outcome extends Report {
  garbageBytes?: number;
}

export async function perform(run: Run, order: Order, meter: GarbageMeter | undefined): Promise<Outcome> {
  if (!order.countsGarbage || !meter) return { ...(await run(order.count)) };
  let report: Report | undefined;
  const garbageBytes = await meter(async () => {
    report = { ...(await run(order.count)) };
  });
  return { ...report, garbageBytes };
}

/** A worker's message handler: the first message casts it in a role, and each later one orders a sample. */
export function serve(meter?: GarbageMeter): (message: unknown) => Promise<Outcome> {
  let run: Run | undefined;
  return async (message) => {
    if (run) return perform(run, message as Order, meter);
    const { row, contestant, role, link } = message as Casting;
    run = await warmRow(row).contestants[contestant].roles[role].start(link as never);
    return {};
  };
}
