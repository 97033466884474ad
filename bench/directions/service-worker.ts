import { type Address, connect } from "sabchan/workers";
import type * as tasks from "../pools/tasks.js";
import { askBlocking } from "./asking.js";
import { takeOrders } from "./threads.js";

takeOrders((address: Address<typeof tasks>) => {
  const { quote } = connect(address).callSync;
  return (count) => askBlocking(quote, count);
});
