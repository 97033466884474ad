// One SQLite worker that three other workers use, with an SQL function that lives on this thread. Needs sql.js.

import { serve, workerPool } from "sabchan/workers";
import type { tasks as databaseTasks } from "./database.js";
import type { tasks as shopTasks } from "./shop.js";

const centsByProduct = new Map([
  ["tea", 250],
  ["coffee", 300],
  ["cake", 425],
]);

const priceList = {
  priceOf: (product: string) => centsByProduct.get(product) ?? null,
};
export type PriceList = typeof priceList;

const prices = serve(priceList);
const database = workerPool<typeof databaseTasks>(new URL("./database.js", import.meta.url), {
  size: 1,
  // A stream keeps its place while it waits for its reader, so leave room for one from each shop, and a call beside it.
  concurrency: 6,
  setup: { prices: prices.address },
});
const shops = workerPool<typeof shopTasks>(new URL("./shop.js", import.meta.url), {
  size: 3,
  minSize: 3,
  setup: { database: database.address },
});

await database.call.run("CREATE TABLE sales (shop INTEGER, product TEXT, quantity INTEGER)");
await shops.all.sell([...centsByProduct.keys()], 1000);

async function printTakings(heading: string): Promise<void> {
  console.log(heading);
  for (const { shop, sales, cents } of (await shops.all.takings()).sort((a, b) => a.shop - b.shop))
    console.log(`  shop ${shop}: ${sales} sales, ${(cents / 100).toFixed(2)}`);
}

await printTakings("Takings");
centsByProduct.set("cake", 0);
await printTakings("If cake were free");

await shops.close();
await database.close();
await prices.close();
