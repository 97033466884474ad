// Deno's test runner can fail a test that leaves a port or a timer behind.

import { bounded } from "sabchan";

Deno.test("a receive that waits", { sanitizeOps: true, sanitizeResources: true }, async () => {
  const [tx, rx] = bounded(1);
  setTimeout(() => tx.trySend(1), 5);
  await rx.recv();
});
