// Assertions that need nothing of the host.

import { ChannelError } from "sabchan";

const show = (value) => (typeof value === "object" ? classOf(value) : String(value).slice(0, 60));
const classOf = (value) => Object.prototype.toString.call(value);

export function check(condition, what) {
  if (!condition) throw new Error(`expected ${what}`);
}

function contentsOf(value) {
  if (value instanceof Map || value instanceof Set) return [...value];
  if (value instanceof Date || value instanceof RegExp) return [String(value), +value];
  if (value instanceof Error) return [value.name, value.message, value.cause];
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  return value;
}

/** Deep equality by `Object.is`, for values without cycles. */
export function same(actual, expected, path = "value") {
  if (Object.is(actual, expected)) return;
  const comparable = typeof expected === "object" && classOf(actual) === classOf(expected);
  check(comparable, `${path} to be ${show(expected)}, got ${show(actual)}`);
  const [got, wanted] = [contentsOf(actual), contentsOf(expected)];
  same(got.length, wanted.length, `${path}.length`);
  if (ArrayBuffer.isView(wanted)) {
    const at = wanted.findIndex((element, index) => !Object.is(element, got[index]));
    same(got[at], wanted[at], `${path}[${at}]`);
    return;
  }
  same(Object.keys(got).join(), Object.keys(wanted).join(), `the keys of ${path}`);
  for (const key of Object.keys(wanted)) same(got[key], wanted[key], `${path}.${key}`);
}

function matching(error, expected) {
  const matches =
    typeof expected === "string"
      ? error instanceof ChannelError && error.code === expected
      : error === expected || (typeof expected === "function" && error instanceof expected);
  check(matches, `${expected.name ?? expected}, got ${error?.code ?? ""} ${error}`);
  return error;
}

/** `expected` is a ChannelError's code, an error class, or the very error. Returns the error. */
export function throws(action, expected) {
  let result;
  try {
    result = action();
  } catch (error) {
    return matching(error, expected);
  }
  throw new Error(`expected ${expected.name ?? expected}, but it returned ${show(result)}`);
}

export function rejects(promise, expected) {
  return promise.then(
    (result) => throws(() => result, expected),
    (error) => matching(error, expected),
  );
}
