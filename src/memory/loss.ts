// Why a side was lost. The first to lose an endpoint writes a note, before that endpoint stops counting, so it
// is complete by the time the side is gone.
//
//   Blank ──▶ Writing(thread) ──▶ Written ──release──▶ Sealed
//     ▲───────────┘ if that thread dies
//
// A writer need not hold an endpoint. So the state is mixed with the salt, and Writing holds off the release.

import { threadToken } from "../host/thread.js";
import { cas, load, store } from "../sync/atomics.js";
import { Header, Side } from "./layout.js";
import type { Region } from "./region.js";

/** What is known of how an endpoint was lost. */
export interface Loss {
  /** The cause, as `lossOf` wrote it down. */
  readonly text?: string;
  readonly exitCode?: number | undefined;
}

const enum State {
  Blank,
  Written,
  Sealed,
  Writing,
  Bits = 2,
}

/** Word indices in a note. */
const enum Note {
  State,
  ExitCode,
  TextBytes,
  Text,
  Words = 49,
}

const enum Text {
  MaxBytes = (Note.Words - Note.Text) * 4,
  MaxNameLength = 40,
}

const NO_EXIT_CODE = 1 << 31;

/** The two notes lie around the head and the tail. */
function wordOf(side: Side, index: number): number {
  const at = Header.LossNotes + side * Note.Words + index;
  return at + (at >= Header.Head - 1 ? 2 : at >= Header.Tail ? 1 : 0);
}

function swapState({ words, salt }: Region, side: Side, from: number, to: number): boolean {
  return cas(words, wordOf(side, Note.State), from ^ salt, to ^ salt);
}

function writingBy(token: number): number {
  return (token << State.Bits) | State.Writing;
}

export function formatLossNotes({ words, salt }: Region): void {
  words[wordOf(Side.Senders, Note.State)] = words[wordOf(Side.Receivers, Note.State)] = State.Blank ^ salt;
}

/**
 * Reduces a cause to its name, its code (a string's after a quote) and its message, a line each.
 * This may run the cause's getters,
 * so it comes before anything is changed.
 */
export function lossOf(cause: unknown, exitCode?: number): Loss {
  if (cause === undefined) return { exitCode };
  try {
    const { name = "Error", code, message = cause } = Object(cause) as Record<string, unknown>;
    const cut = (text: unknown): string => String(text).split("\n")[0].slice(0, Text.MaxNameLength);
    const codeText = typeof code === "string" ? `"${cut(code)}` : typeof code === "number" ? code : "";
    return { text: `${cut(name)}\n${codeText}\n${String(message).slice(0, Text.MaxBytes)}`, exitCode };
  } catch {
    return { text: "Error\n\n", exitCode };
  }
}

/** Seven bits to a byte, for as many characters as fit. */
function pack(text: string): number[] {
  const bytes: number[] = [];
  for (const character of text) {
    const before = bytes.length;
    let point = character.codePointAt(0) as number;
    for (; point > 127; point >>= 7) bytes.push(128 | (point & 127));
    if (bytes.push(point) > Text.MaxBytes) return bytes.slice(0, before);
  }
  return bytes;
}

/** Does nothing if the side has a note. A caller that holds no endpoint must follow with `releaseIfUnused`. */
export function writeLossNote(
  region: Region,
  side: Side,
  { text = "", exitCode = NO_EXIT_CODE }: Loss,
): void {
  const { words, salt } = region;
  if (!swapState(region, side, State.Blank, writingBy(threadToken()))) return;
  const bytes = pack(text);
  words[wordOf(side, Note.ExitCode)] = exitCode;
  words[wordOf(side, Note.TextBytes)] = bytes.length;
  for (let at = 0; at < bytes.length; at += 4) {
    words[wordOf(side, Note.Text + at / 4)] =
      bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
  }
  store(words, wordOf(side, Note.State), State.Written ^ salt);
}

/** For a caller that holds an endpoint. Has only the fields that are known. */
export function readLossNote({ words, salt }: Region, side: Side): { cause?: Error; exitCode?: number } {
  if (load(words, wordOf(side, Note.State)) !== (State.Written ^ salt)) return {};
  const exitCode = words[wordOf(side, Note.ExitCode)];
  const known = exitCode === NO_EXIT_CODE ? {} : { exitCode };
  const length = Math.min(words[wordOf(side, Note.TextBytes)], Text.MaxBytes);
  let text = "";
  for (let at = 0, point = 0, shift = 0; at < length; at++) {
    const byte = words[wordOf(side, Note.Text + (at >> 2))] >> (at * 8);
    point |= (byte & 127) << shift;
    shift += 7;
    if (byte & 128) continue;
    text += String.fromCodePoint((point >>> 0) % 0x110000);
    point = shift = 0;
  }
  if (text === "") return known;
  const [name, code, ...lines] = text.split("\n");
  const cause: Error & { code?: string | number } = new Error(lines.join("\n"));
  Object.defineProperty(cause, "name", { value: name, configurable: true, writable: true });
  if (code) cause.code = code[0] === '"' ? code.slice(1) : Number(code);
  // This thread's frames would only mislead.
  cause.stack = String(cause);
  return { ...known, cause };
}

/** Lets another thread write the note that a dead one had begun. */
export function dropUnfinishedNotes(region: Region, deadToken: number): void {
  for (let side = Side.Senders; side <= Side.Receivers; side++)
    swapState(region, side, writingBy(deadToken), State.Blank);
}

/** False if one is being written, or the region has been released meanwhile. */
export function sealLossNotes(region: Region): boolean {
  for (let side = Side.Senders; side <= Side.Receivers; side++) {
    if (swapState(region, side, State.Blank, State.Sealed)) continue;
    if (swapState(region, side, State.Written, State.Sealed)) continue;
    // Not a swap: that would be a write, which could race the formatting of the region's next channel.
    if (load(region.words, wordOf(side, Note.State)) !== (State.Sealed ^ region.salt)) return false;
  }
  return true;
}
