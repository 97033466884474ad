import { type Callback, expose } from "sabchan/workers";
import type { quote } from "../pools/tasks.js";
import { askAwaiting } from "./asking.js";

export const tasks = expose({
  askAwaiting: (ask: Callback<typeof quote>, count: number) => askAwaiting(ask, count),
});
