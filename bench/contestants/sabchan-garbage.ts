// The sends that never wait, each alone on one thread, so that all of the garbage is the call's own.

import { bounded, broadcast, slot } from "sabchan";
import { type Contestant, expect, type Run } from "../harness/model.js";
import { F64 } from "./sabchan-streams.js";

function alone(start: () => Run): Contestant {
  return { name: "sabchan", roles: [{ start }], connect: () => [undefined] };
}

/** Each call evicts one number, and returns it in an array. */
export const overwritingAlone = alone(() => {
  const [tx, rx] = bounded(1, F64);
  return (count) => {
    tx.sendOverwrite(0.5);
    for (let index = 1; index < count; index++)
      expect(tx.sendOverwrite(index + 0.5)[0] === index - 0.5, index);
    expect(rx.recvSync() === count - 0.5, count);
  };
});

/** Each call returns the number that it replaced. */
export const swappingAlone = alone(() => {
  const [tx, rx] = slot(F64);
  return (count) => {
    tx.swap(0.5);
    for (let index = 1; index < count; index++) expect(tx.swap(index + 0.5) === index - 0.5, index);
    expect(rx.recvSync() === count - 0.5, count);
  };
});

export const broadcastingAlone = alone(() => {
  const [tx, rx] = broadcast(1, F64);
  return (count) => {
    const missedBefore = rx.missed;
    for (let index = 0; index < count; index++) tx.send(index + 0.5);
    expect(rx.recvSync() === count - 0.5 && rx.missed - missedBefore === count - 1, count);
  };
});
