import { type Address, connect } from "sabchan/workers";
import type * as tasks from "../pools/tasks.js";
import { askAwaiting } from "./asking.js";
import { takeOrders } from "./threads.js";

takeOrders((address: Address<typeof tasks>) => {
  const { quote } = connect(address).call;
  return (count) => askAwaiting(quote, count);
});
