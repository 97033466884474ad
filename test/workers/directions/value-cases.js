// Values, streams and errors at their edges. Each case takes a caller of any kind.

import { check, rejects, same } from "../../conformance/assert.js";
import { collect, outcomeOf, range, says } from "./world.js";

/** The bytes that a connection has for its requests, and for its replies. */
const CONNECTION_BYTES = 2 ** 16;

export const valueCases = {
  async "a request of any size near a limit may wait in the backlog"({ call }) {
    const lengths = [...range(70).map((less) => CONNECTION_BYTES - less), 2 ** 20 - 20, 2 ** 20];
    const ahead = range(1500).map((n) => call.echo(n));
    same(await Promise.all(lengths.map((length) => call.lengthOf("x".repeat(length)))), lengths);
    same(await Promise.all(ahead), range(1500));
  },

  async "arguments are read once, however many calls are cancelled around them"(caller) {
    const controller = new AbortController();
    const { call } = caller.with({ signal: controller.signal });
    let reads = 0;
    const counted = {
      get length() {
        return ++reads;
      },
    };
    const doomed = () => range(1500).map((n) => outcomeOf(call.echo(n)));
    const [ahead, kept, behind] = [doomed(), caller.call.lengthOf(counted), doomed()];
    controller.abort(new RangeError("stop"));
    same([await kept, reads], [1, 1]);
    same(new Set(await Promise.all([...ahead, ...behind])), new Set(["RangeError"]));
  },

  async "a subclass of a typed array arrives with its elements, whatever its size"({ call }) {
    class Matrix extends Float64Array {
      constructor(rows, columns) {
        super(rows * columns);
        this[this.length - 1] = 7;
      }
    }
    for (const side of [10, 400]) {
      const matrix = new Matrix(side, side);
      same(await call.echo(matrix), new Float64Array(matrix));
      same(await call.makeSubclassed(side ** 2), new Uint8Array(4 * side ** 2));
    }
  },

  async "arguments that hold a signal keep their shared and circular references"({ call }) {
    const job = { signal: new AbortController().signal };
    job.child = { parent: job, signal: job.signal };
    same(await call.compareReferences(job, job), [true, true, true]);
  },

  async "ENCODE says where in an argument, a result or a yield the trouble is"({ call, stream }) {
    says(await rejects(call.all(1, { rows: [{ key: Symbol() }] }), "ENCODE"), "arguments[1].rows[0].key");
    says(await rejects(call.returnFunction(), "ENCODE"), "result.f");
    says(await rejects(collect(stream.yieldFunction()), "ENCODE"), "result.rows[0]");
  },

  async "an iterator is asked to return only if it has neither finished nor thrown"({ call, stream }) {
    const start = await call.note("start");
    same(await collect(stream.cursor("finishes")), [0, 1]);
    await rejects(collect(stream.cursor("throws")), RangeError);
    for await (const _ of stream.cursor("goes on")) break;
    same((await call.notes()).slice(start), ["goes on"]);
  },

  async "an error has the frames of the function that threw it"({ call }) {
    check((await rejects(call.fail("rich"), RangeError)).stack.includes("failDeepInTheWorker"), "its frame");
  },
};
