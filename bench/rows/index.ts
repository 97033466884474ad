import { isFresh, type Row, type WarmRow } from "../harness/model.js";
import { warmCalls } from "./calls.js";
import { channelGroups } from "./channels.js";
import { directions } from "./directions.js";
import { floors } from "./floors.js";
import { freshCalls, freshChannels } from "./fresh.js";

const bySubject: Record<string, Row[]> = {
  "fresh-calls": freshCalls,
  "warm-calls": warmCalls,
  directions,
  "fresh-channels": freshChannels,
  ...channelGroups,
};

/** In the order in which they are run and published. */
export const rows: Row[] = [...Object.values(bySubject).flat(), ...floors];

const isPublished = ({ isExtra }: Row): boolean => !isExtra;

export const published = rows.filter(isPublished);

export const groups: Record<string, Row[]> = {
  ...Object.fromEntries(
    Object.entries(bySubject).map(([name, members]) => [name, members.filter(isPublished)]),
  ),
  floors,
  extra: rows.filter((row) => row.isExtra && !floors.includes(row)),
};

export function warmRow(id: string): WarmRow {
  const row = rows.find((other) => other.id === id);
  if (!row || isFresh(row)) throw new Error(`${id} is not a warm row`);
  return row;
}
