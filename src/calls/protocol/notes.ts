// Why a server or a whole hub was lost. The host has the real cause, and leaves its guests a short copy.

import { ChannelError } from "../../errors.js";
import { load, store } from "../../sync/atomics.js";
import { Note } from "./layout.js";

export interface Loss {
  /** Such as "the worker was lost". */
  readonly what: string;
  readonly cause?: unknown;
  readonly exitCode?: number | undefined;
  /** The server never took calls. */
  readonly isLoadFailure?: boolean;
}

const MAX_UNITS = 2 * (Note.Words - Note.Text);

export function peerLost({ what, cause, exitCode }: Loss): ChannelError {
  const said = typeof cause === "string" ? cause : (cause as Error | undefined)?.message;
  const detail = said ?? (exitCode === undefined ? "it ended" : `exit code ${exitCode}`);
  const error = new ChannelError("PEER_LOST", `${what}: ${detail}`, cause === undefined ? {} : { cause });
  return exitCode === undefined ? error : Object.assign(error, { exitCode });
}

/** `subject` is not 0, and differs from the note's last. */
export function writeNote(
  words: Int32Array,
  at: number,
  subject: number,
  { what, cause, exitCode }: Loss,
): void {
  const {
    name,
    code,
    message = typeof cause === "string" ? cause : "",
  } = Object(cause) as Record<string, unknown>;
  const fields = [what, exitCode, name, code, message].map((field) => (Object(field) === field ? "" : field));
  const text = fields
    .map((field) => String(field ?? ""))
    .join("\n")
    .slice(0, MAX_UNITS);
  store(words, at + Note.Subject, 0);
  store(words, at + Note.Length, text.length);
  for (let unit = 0; unit < text.length; unit += 2)
    store(words, at + Note.Text + unit / 2, text.charCodeAt(unit) | (text.charCodeAt(unit + 1) << 16));
  store(words, at + Note.Subject, subject);
}

/** `undefined` if the note is about something else by now. */
export function readNote(words: Int32Array, at: number, subject: number): Loss | undefined {
  if (load(words, at + Note.Subject) !== subject) return;
  let text = "";
  for (let unit = 0, length = load(words, at + Note.Length); unit < length; unit++)
    text += String.fromCharCode(load(words, at + Note.Text + (unit >> 1)) >> (16 * unit));
  if (load(words, at + Note.Subject) !== subject) return;
  const [what, exitCode, name, code, ...lines] = text.split("\n");
  const message = lines.join("\n");
  const cause = message ? Object.assign(new Error(message), name && { name }, code && { code }) : undefined;
  // This thread's frames would only mislead.
  if (cause) cause.stack = String(cause);
  return { what, cause, exitCode: exitCode ? Number(exitCode) : undefined };
}
