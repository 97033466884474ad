import { EventEmitter } from "node:events";
import { expect } from "../harness/model.js";
import { logLine } from "../workloads.js";

/** thread-stream delivers text in chunks that end anywhere, so its receiver has to find the lines. */
export default function sink({ checked }: { checked: Int32Array }): EventEmitter {
  let rest = "";
  let index = 0;
  const write = (chunk: string): boolean => {
    const text = rest + chunk;
    let start = 0;
    for (let end = text.indexOf("\n"); end >= 0; end = text.indexOf("\n", start)) {
      expect(logLine.isRight(text.slice(start, end), index), index++);
      start = end + 1;
    }
    rest = text.slice(start);
    Atomics.store(checked, 0, index);
    return true;
  };
  return Object.assign(new EventEmitter(), { write, end() {} });
}
