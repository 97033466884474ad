import { type Address, connect, expose } from "sabchan/workers";
import initSqlJs, { type SqlValue } from "sql.js";
import type { PriceList } from "./main.js";

export const tasks = expose(async (setup: { prices: Address<PriceList> }) => {
  const { Database } = await initSqlJs();
  const database = new Database();

  // SQLite cannot await, so this worker blocks in the middle of a query until the main thread has answered.
  const prices = connect(setup.prices);
  database.create_function("price_of", (product: string) => prices.callSync.priceOf(product));

  return {
    run(sql: string, ...parameters: SqlValue[]): void {
      database.run(sql, parameters);
    },

    *rows(sql: string, ...parameters: SqlValue[]) {
      const statement = database.prepare(sql, parameters);
      try {
        while (statement.step()) yield statement.getAsObject();
      } finally {
        statement.free();
      }
    },

    [Symbol.dispose]: () => database.close(),
  };
});
