import coincident from "coincident/worker";
import { askBlocking } from "./asking.js";

const { proxy, sync } = await coincident({ transfer: false });
if (!sync) throw new Error("coincident cannot block here");
proxy.ask = (count: number) => askBlocking(proxy.quote, count);
