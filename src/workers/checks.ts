// Checks and warnings that pools and services share.

import { checkInteger } from "../describe.js";

const warned = new Set<string>();

export function warn(text: string): void {
  console.warn(`sabchan: ${text}`);
}

/** An integer, or Infinity. */
export function checkCount(name: string, value: unknown, min: number): void {
  if (value !== Infinity) checkInteger(name, value, min, 2 ** 31);
}

/** `names`, and each value of `hints`, are lists with spaces between. It warns once for each name. */
export function warnOfUnknown(
  taker: string,
  options: object,
  names: string,
  hints: Record<string, string> = {},
): void {
  const known = names.split(" ");
  for (const name of Object.keys(options)) {
    if (known.includes(name) || warned.has(taker + name)) continue;
    warned.add(taker + name);
    const meant =
      known.find((other) => other.toLowerCase() === name.toLowerCase()) ??
      Object.keys(hints).find((hint) => hints[hint].split(" ").includes(name));
    warn(`${taker} ignores the option "${name}"; ${meant ? `use ${meant}` : `it has ${known.join(", ")}`}`);
  }
}
