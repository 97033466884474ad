// `share` weighs how many of the run's messages a scenario carries. `batch` is how many one call may move.
// `form` is how workers wait: blocking by default, with promises, or in a select.

const scenario = (name, kind, payload, share, rest) => ({ name, kind, payload, share, batch: 1, ...rest });
const SINGLE = { capacity: 1024, isSingle: true };

export const SCENARIOS = [
  scenario("bounded(1024)", "bounded", "f64", 240, { capacity: 1024 }),
  scenario("bounded(1024), batches", "bounded", "f64", 200, { capacity: 1024, batch: 32 }),
  scenario("bounded(3), select", "bounded", "f64", 2, { capacity: 3, form: "select" }),
  scenario("bounded(64), spilled views", "bounded", "bytesView", 10, { capacity: 64 }),
  scenario("bounded(64), spilled, promises", "bounded", "structured", 4, { capacity: 64, form: "promise" }),
  scenario("bounded(64), overwriting", "bounded", "f64", 80, { capacity: 64, put: "sendOverwrite" }),
  scenario("single ring", "bounded", "f64", 120, SINGLE),
  scenario("single ring, batches", "bounded", "f64", 160, { ...SINGLE, batch: 256 }),
  scenario("rendezvous", "rendezvous", "f64", 3),
  scenario("rendezvous, spilled, promises", "rendezvous", "structured", 1, { form: "promise" }),
  scenario("oneshot, spilled", "oneshot", "structured", 0, { capacity: 1, put: "send", isSingle: true }),
  scenario("slot", "slot", "f64", 80, { put: "swap" }),
  scenario("slot, spilled", "slot", "structured", 10, { put: "swap" }),
  scenario("broadcast(256)", "broadcast", "f64", 80, { capacity: 256, put: "send" }),
  scenario("broadcast(4), spilled", "broadcast", "bytesView", 10, { capacity: 4, put: "send" }),
];
