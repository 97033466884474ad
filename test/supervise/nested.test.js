import { describe, expect, it } from "vitest";
import { codeOf, open, start } from "./harness.js";
import { EVERY_KIND } from "./kinds.js";

async function startNested(data) {
  const channels = EVERY_KIND.map((kind) => open(kind));
  const parent = start({ role: "nest", handles: channels.map(({ tx }) => tx.transfer()), ...data });
  await parent.next();
  return { channels, parent };
}

async function expectLostAndReleased(channels) {
  for (const channel of channels) {
    expect(await codeOf(() => channel.rx.tryRecv()), channel.kind).toBe("PEER_LOST");
    channel.rx.close();
    expect(channel.releases, channel.kind).toBe(1);
  }
}

describe("a worker that supervises a worker", () => {
  it("closes its child's endpoints when it terminates the child", async () => {
    const { channels, parent } = await startNested({ child: { role: "hold" }, terminatesChild: true });
    await expectLostAndReleased(channels).finally(() => parent.end("terminate"));
  });

  // Node stops a worker's own workers with it, and sends no exit event for them.
  it.each([
    ["terminate", "attached them", { role: "hold" }],
    ["terminate", "never attached them", { role: "idle" }],
    ["terminate", "gave them to a child of its own", { role: "nest", child: { role: "hold" } }],
    ["throw", "attached them", { role: "hold" }],
    ["exit 0", "attached them", { role: "hold" }],
  ])("loses its child's endpoints on %s, if the child %s", async (ending, _, child) => {
    const { channels, parent } = await startNested({ child });
    expect(channels.map(({ rx }) => rx.senderCount)).toEqual(channels.map(() => 1));
    await parent.end(ending);
    await expectLostAndReleased(channels);
  });
});
