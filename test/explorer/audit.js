// Reads a region once every thread has finished, and says what has leaked.

import { internals } from "./library.js";
import { countEnds } from "./model.js";
import { RECEIVERS, SENDERS } from "./plan.js";

const { EndpointRecord, Status, Flavor, Header, SpareState, isRegionFree, readStatus, Region, tagOf, Views } =
  internals;

/** The channel as it lies in the machine's memory. It must be open. */
export function openRegion(machine, { offset, size }) {
  return Region.open(new Views(machine.words.buffer, offset, size));
}

function auditEntries(region, expected) {
  const open = [0, 0];
  for (let row = 0; row < region.layout.endpoints; row++) {
    const state = readStatus(region, row) & Status.StateMask;
    if (state === Status.Open || state === Status.Travelling) open[region.layout.sideOf(row)]++;
    else if (state !== Status.Free) return `entry ${row} is left ${Status[state]}`;
  }
  if (region.words[Header.Priority] !== 0) return "a sender that is not waiting has priority";
  if (String(open) !== String(expected)) return `${open} senders and receivers are open, not ${expected}`;
}

function auditCells(region, { lends }) {
  const { words, layout } = region;
  if (layout.flavor === Flavor.SingleRing) return undefined;
  const cells = [];
  const mayOwnBlocks = new Set([0]);
  for (const entry of words.subarray(layout.ring, layout.ring + layout.ringWords)) {
    const cell = entry & layout.cellMask;
    if (cell === layout.cellMask) continue;
    if (layout.flavor === Flavor.Rendezvous) return `the offer of cell ${cell} is left out`;
    cells.push(cell);
    if (entry & (layout.cellMask + 1)) mayOwnBlocks.add(tagOf(cell));
  }
  for (let row = 0; row < layout.cellOwners; row++) {
    const cell = words[layout.recordOf(row) + EndpointRecord.Spare] >> SpareState.Bits;
    cells.push(cell);
    if (lends && (readStatus(region, row) & Status.StateMask) === Status.Open) mayOwnBlocks.add(tagOf(cell));
  }
  cells.sort((one, other) => one - other);
  if (cells.length !== layout.cellCount || cells.some((cell, index) => cell !== index)) {
    return `the cells are ${cells}, not each of ${layout.cellCount} once`;
  }
  const tags = words.subarray(layout.tags, layout.tags + layout.blockCount);
  const block = tags.findIndex((tag) => !mayOwnBlocks.has(tag));
  if (block >= 0) return `spill block ${block} is taken, but holds no message`;
}

/** `state` is the model's. */
export function audit(plan, regions, state) {
  for (const [index, region] of regions.entries()) {
    const expected = [SENDERS, RECEIVERS].map((side) => countEnds(state, index, side));
    const isUnused = expected.every((count) => count === 0);
    if (isRegionFree(region.words, 0) !== isUnused) {
      return isUnused ? "the region was never released" : "the region was released while in use";
    }
    // Once released, it may have been built over, and a dead thread's cell need not have been found.
    if (isUnused && (plan.usesPool || plan.stoppable.includes(true))) continue;
    const leak = (!isUnused && auditEntries(region, expected)) || auditCells(region, plan.channels[index]);
    if (leak) return leak;
  }
  return undefined;
}

/** What the word is for, such as "Signals+1" or "ring[0]". */
export function nameOfWord({ layout }, word) {
  if (word < Header.Words) {
    let named = word;
    while (Header[named] === undefined) named--;
    return Header[named] + (named === word ? "" : `+${word - named}`);
  }
  if (word < layout.records) return `entry[${word - Header.Words}]`;
  if (word < layout.ring) {
    const offset = word - layout.records;
    const field = offset % EndpointRecord.Words;
    return `record[${Math.floor(offset / EndpointRecord.Words)}].${EndpointRecord[field] ?? field}`;
  }
  if (word < layout.tags) return `ring[${word - layout.ring}]`;
  if (word * 4 < layout.cells) return `tag[${word - layout.tags}]`;
  if (word * 4 >= layout.arena) return `arena+${word * 4 - layout.arena}`;
  const offset = word * 4 - layout.cells;
  return `cell[${Math.floor(offset / layout.cellBytes)}]+${offset % layout.cellBytes}`;
}
