import { type Address, connect, expose } from "sabchan/workers";
import type { tasks as databaseTasks } from "./database.js";

export const tasks = expose((setup: { database: Address<typeof databaseTasks> }, { index }) => {
  // These calls go straight to the database's worker, not by way of the main thread.
  const database = connect(setup.database);
  const shop = index + 1;

  return {
    sell(products: string[], count: number): void {
      for (let sale = 0; sale < count; sale++) {
        const product = products[sale % products.length];
        database.callSync.run("INSERT INTO sales VALUES (?, ?, ?)", shop, product, 1 + (sale % (shop + 3)));
      }
    },

    async takings() {
      const query = "SELECT quantity * price_of(product) AS cents FROM sales WHERE shop = ?";
      const totals = { shop, sales: 0, cents: 0 };
      for await (const row of database.stream.rows(query, shop)) {
        totals.sales++;
        totals.cents += Number(row.cents);
      }
      return totals;
    },
  };
});
