// A channel that is made, used once and closed, all on one thread.

import { bounded } from "sabchan";
import { type Contestant, expect, type Run } from "../harness/model.js";

export function useOneChannel(index: number): void {
  const [tx, rx] = bounded<{ index: number }>(16);
  tx.trySend({ index });
  expect((rx.tryRecv() as { index: number }).index === index, index);
  tx.close();
  rx.close();
}

function alone(name: string, run: Run): Contestant {
  return { name, roles: [{ start: () => run }], connect: () => [undefined] };
}

export const shortLivedChannels = alone("sabchan", (count) => {
  for (let index = 0; index < count; index++) useOneChannel(index);
});

export const shortLivedPorts = alone("a MessageChannel each", async (count) => {
  for (let index = 0; index < count; index++) {
    const { port1, port2 } = new MessageChannel();
    port1.postMessage({ index });
    const { data } = await new Promise<MessageEvent>((resolve) => (port2.onmessage = resolve));
    expect(data.index === index, index);
    port2.close();
  }
});
