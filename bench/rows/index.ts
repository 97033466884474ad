import { isFresh, type Row, type WarmRow } from "../harness/model.js";
import { warmCalls } from "./calls.js";
import { channelGroups } from "./channels.js";
import { freshCalls, freshChannels } from "./fresh.js";

/** In the order in which they are run and published. */
export const groups: Record<string, Row[]> = {
  "fresh-calls": freshCalls,
  "warm-calls": warmCalls,
  "fresh-channels": freshChannels,
  ...channelGroups,
};

export const rows: Row[] = Object.values(groups).flat();

export function warmRow(id: string): WarmRow {
  const row = rows.find((other) => other.id === id);
  if (!row || isFresh(row)) throw new Error(`${id} is not a warm row`);
  return row;
}
