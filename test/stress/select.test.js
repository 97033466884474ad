import { bounded, broadcast, codecs, rendezvous } from "sabchan";
import { describe, expect, it } from "vitest";
import { onThread } from "../support/threads.js";
import { range } from "../support/values.js";
import { expectSameIds, STRIDE, spread, startProducers } from "./roles.js";

const NUMBERS = { codec: codecs.f64 };

/** Selects over the receivers until all are disconnected, or a message comes on `stop`. */
async function gather(toolkit, form, handles) {
  const arms = Object.fromEntries(
    Object.entries(handles).map(([key, handle]) => [key, toolkit.attach(handle)]),
  );
  const ids = [];
  while (Object.keys(arms).length > 0) {
    const { key, ok, value } = await toolkit[form](arms);
    if (key === "stop") break;
    if (ok) ids.push(value);
    else delete arms[key];
  }
  return ids;
}

async function scatter(toolkit, form, handles, ids) {
  const senders = handles.map((handle) => toolkit.attach(handle));
  for (const id of ids) {
    const { ok, error } = await toolkit[form]({ ...senders.map((tx) => toolkit.sending(tx, id)) });
    if (!ok) throw error;
  }
  toolkit.closeAll(senders);
}

const handlesOf = (ends) => ends.map((end) => end.clone().transfer());

describe.each([
  ["promises", ["select", "select", "select"]],
  ["blocking", ["selectSync", "selectSync", "selectSync"]],
  ["both forms", ["select", "selectSync", "select"]],
])("with %s", (_, forms) => {
  it("threads that select over data and shutdown account for every id", async () => {
    const [[tx, data], [shutdown, stop]] = [bounded(32, NUMBERS), broadcast(1)];
    const gathered = forms.map((form) =>
      onThread(gather, form, { data: data.clone().transfer(), stop: stop.clone().transfer() }),
    );
    const senders = await startProducers(handlesOf([tx, tx]), { count: 3000, methods: ["sendSync"] });
    shutdown.send("stop");
    expectSameIds(
      [...(await Promise.all(gathered)).flat(), ...data.drain()],
      senders.flatMap(({ sent }) => sent),
    );
  });

  it.each([
    ["rendezvous channels", [0, 0, 0]],
    ["a rendezvous and queues", [0, 1, 4]],
  ])("select against select over %s moves every id once", async (_, capacities) => {
    const channels = capacities.map((capacity) => bounded(capacity, NUMBERS));
    const [senders, receivers] = [0, 1].map((side) => channels.map((ends) => ends[side]));
    const batches = forms.map((_, index) => range(200, index * STRIDE));
    const gathered = forms.map((form) => onThread(gather, form, handlesOf(receivers)));
    const scattered = forms.map((form, index) => onThread(scatter, form, handlesOf(senders), batches[index]));
    for (const end of channels.flat()) end.close();
    const [ids] = await Promise.all([Promise.all(gathered), ...scattered]);
    expectSameIds(ids.flat(), batches.flat());
  });

  it("threads that each offer to send and to receive on one rendezvous never meet themselves", async () => {
    const trade = async (toolkit, form, handles, first) => {
      const [tx, rx, stop, done] = handles.map((handle) => toolkit.attach(handle));
      const [sent, got] = [[], []];
      for (;;) {
        const id = first + sent.length;
        const { key, value } = await toolkit[form]({ out: toolkit.sending(tx, id), rx, stop });
        if (key === "stop") return { sent, got };
        if (key === "out") sent.push(id);
        else got.push(value);
        if (sent.length + got.length === 60) done.close();
      }
    };
    const [[tx, rx], [shutdown, stop], [done, allDone]] = [rendezvous(NUMBERS), broadcast(1), bounded(1)];
    const traders = spread(done, forms.length).map((handle, index) =>
      onThread(trade, forms[index], [...handlesOf([tx, rx, stop]), handle], index * STRIDE),
    );
    await allDone.disconnected();
    shutdown.close();
    const results = await Promise.all(traders);
    expectSameIds(
      results.flatMap(({ got }) => got),
      results.flatMap(({ sent }) => sent),
    );
    for (const [index, { got }] of results.entries()) {
      expect(got.filter((id) => Math.floor(id / STRIDE) === index)).toEqual([]);
    }
  });
});
