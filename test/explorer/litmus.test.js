// The memory model itself, on small programs whose outcomes the ECMAScript standard decides.

import { describe, expect, test } from "vitest";
import { replay } from "./schedule.js";
import { explore } from "./search.js";

const WORDS = ["x", "y", "z"];

/** The results of an access are gathered; "x=1" is plain, and "store x 1" is that method of Atomics. */
function threadOf(script) {
  return ({ words, at, atomics, join }) =>
    script.split("; ").flatMap((access) => {
      const [method, name, ...values] = access.split(" ");
      const [place, value] = method.split("=");
      if (value !== undefined) words[at[place]] = Number(value);
      else if (name === undefined) return words[at[place]];
      else if (method === "join") join(name);
      else if (method === "store") atomics.store(words, at[name], Number(values[0]));
      else
        return atomics[method === "cas" ? "compareExchange" : method](words, at[name], ...values.map(Number));
      return [];
    });
}

function scenarioOf(scripts, check) {
  const threads = Object.fromEntries(scripts.map((script, index) => ["abcd"[index], threadOf(script)]));
  const textOf = (results) =>
    Object.keys(threads)
      .flatMap((name) => results[name])
      .join("");
  return { words: WORDS, threads, check: (results) => check(textOf(results)) };
}

/** Every outcome, each as the values read, thread by thread. */
function outcomesOf(scripts, options) {
  const outcomes = new Set();
  explore(
    scenarioOf(scripts, (outcome) => void outcomes.add(outcome)),
    undefined,
    5,
    options,
  );
  return [...outcomes].sort();
}

/** Name, threads, and the outcomes that weak memory adds to those of sequential consistency. */
const LITMUS = [
  ["message passing, plain", ["x=1; y=1", "y; x"], ["10"]],
  ["message passing, atomic flag", ["x=1; store y 1", "load y; x"], []],
  ["message passing, flag written plainly", ["x=1; y=1", "load y; x"], ["10"]],
  ["message passing, flag read plainly", ["x=1; store y 1", "y; x"], ["10"]],
  ["message passing, flag read by a swap that fails", ["x=1; store y 1", "cas y 7 7; x"], []],
  ["message passing through a third thread", ["x=1; store y 1", "load y; store z 1", "load z; x"], []],
  ["message passing past a read-modify-write", ["x=1; store y 1", "add y 2", "load y; x"], []],
  ["message passing is cut by a store", ["x=1; store y 1", "y; store y 2", "load y; x"], ["120"]],
  ["store buffering, plain", ["x=1; y", "y=1; x"], ["00"]],
  ["store buffering, atomic", ["store x 1; load y", "store y 1; load x"], []],
  ["store buffering, one plain read", ["store x 1; y", "store y 1; load x"], ["00"]],
  ["store buffering, one plain write", ["x=1; load y", "store y 1; load x"], ["00"]],
  ["store buffering across swaps of one word", ["x=1; cas z 0 0; y", "y=1; cas z 0 0; x"], []],
  ["store buffering across swaps that fail", ["x=1; cas z 7 7; y", "y=1; cas z 7 7; x"], ["0000"]],
  ["store buffering across stores to one word", ["x=1; store z 1; y", "y=1; store z 1; x"], ["00"]],
  ["load buffering, plain", ["x; y=1", "y; x=1"], ["11"]],
  ["load buffering, atomic", ["load x; store y 1", "load y; store x 1"], []],
  ["load buffering, ordered one way", ["x; store y 1", "load y; x=1"], []],
  ["two plain reads of one word", ["x=1", "x; x"], ["10"]],
  ["a plain read and then a load of one word", ["store x 1", "x; load x"], ["10"]],
  ["a load and then a plain read of one word", ["store x 1", "load x; x"], []],
  ["a thread's own write hides what it replaced", ["x=1; x=2; x", "y=1"], []],
  ["a thread's end orders its writes", ["x=1; x=2", "join a; x"], []],
  ["two plain writes that race stay undecided", ["x=1", "x=2", "join a; join b; x; x"], ["12", "21"]],
  ["two stores that race are decided", ["store x 1", "store x 2", "join a; join b; x; x"], []],
  ["independent reads of independent writes, plain", ["x=1", "y=1", "x; y", "y; x"], ["1010"]],
  [
    "independent reads of independent writes, atomic",
    ["store x 1", "store y 1", "load x; load y", "load y; load x"],
    [],
  ],
  ["a sequence lock checked by a load", ["x; load z", "exchange z 1; x=1"], ["100"]],
  ["a sequence lock checked by a swap", ["x; cas z 0 0", "exchange z 1; x=1"], []],
];

describe("weak memory adds exactly the outcomes that the standard allows", () => {
  test.each(LITMUS)("%s", (_, scripts, added) => {
    const sequential = outcomesOf(scripts, { weakBound: 0 });
    expect(sequential.filter((outcome) => added.includes(outcome))).toEqual([]);
    const weak = outcomesOf(scripts);
    expect(weak).toEqual([...sequential, ...added].sort());
    expect(outcomesOf(scripts, { isReduced: false })).toEqual(weak);
  });
});

test("no value comes out of thin air", () => {
  const copy = (from, to) => (thread) => {
    const value = thread.words[thread.at[from]];
    if (value === 1) thread.words[thread.at[to]] = 1;
    return value;
  };
  const threads = { a: copy("x", "y"), b: copy("y", "x") };
  const check = ({ a, b }) => a + b > 0 && "a thread read 1";
  expect(explore({ words: WORDS, threads, check }, undefined, 5).violation).toBeUndefined();
});

test.each([
  ["stale", ["x=1; y", "y=1; x"], "00"],
  ["early", ["x; y=1", "y; x=1"], "11"],
])("a schedule with a %s read replays, and marks it", (kind, scripts, outcome) => {
  const scenario = scenarioOf(scripts, (seen) => seen === outcome && seen);
  const { lines, violation } = replay(scenario, undefined, explore(scenario, undefined, 1).schedule);
  expect(violation.message).toBe(`wrong outcome: ${outcome}`);
  expect(lines.filter((line) => line.endsWith(kind.toUpperCase()))).toHaveLength(1);
});

test("a schedule whose early read nobody confirms is refused", () => {
  const scenario = scenarioOf(["x", "y=1"], () => undefined);
  expect(() => replay(scenario, undefined, "a:2 a:early:0=9 a:2 b:5")).toThrow("no thread makes the write");
});
