// A rendezvous for one sender and one receiver that only spin: a number and a word that says whose turn it is, on one
// cache line. It cannot sleep, cancel or close.

import { type Contestant, expect } from "../harness/model.js";

const EMPTY = 0;
const OFFERED = 1;

export const bareHandover: Contestant = {
  name: "bare handover",
  connect: () => Array(2).fill(new SharedArrayBuffer(16)),
  roles: [
    {
      start(buffer: SharedArrayBuffer) {
        const [state, cell] = [new Int32Array(buffer), new Float64Array(buffer, 8)];
        return (count) => {
          for (let index = 0; index < count; index++) {
            cell[0] = index + 0.5;
            Atomics.store(state, 0, OFFERED);
            while (Atomics.load(state, 0) !== EMPTY);
          }
        };
      },
    },
    {
      start(buffer: SharedArrayBuffer) {
        const [state, cell] = [new Int32Array(buffer), new Float64Array(buffer, 8)];
        return (count) => {
          for (let index = 0; index < count; index++) {
            while (Atomics.load(state, 0) !== OFFERED);
            const value = cell[0];
            Atomics.store(state, 0, EMPTY);
            expect(value === index + 0.5, index);
          }
        };
      },
    },
  ],
};
