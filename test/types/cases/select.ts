import {
  bounded,
  broadcast,
  type ChannelError,
  EMPTY,
  oneshot,
  select,
  selectSync,
  sending,
  slot,
  trySelect,
} from "sabchan";
import { typeOf } from "./exactly.js";

const [results, job] = bounded<string>(1);
const [, stop] = oneshot<null>();
const [, config] = broadcast<Date>(1);
const [progress] = slot<number>();

const result = await select({ job, stop, config, out: sending(results, ""), tick: sending(progress, 1) });
typeOf(result.key).is<"job" | "stop" | "config" | "out" | "tick">();
// @ts-expect-error the arm may have failed
result.value;
// @ts-expect-error no such arm
result.key === "jobs";
if (!result.ok) typeOf(result.error).is<ChannelError>();
else if (result.key === "job") typeOf(result.value).is<string>();
else if (result.key === "stop") typeOf(result.value).is<null>();
else if (result.key === "config") typeOf(result.value).is<Date>();
else if (result.key === "out") typeOf(result.value).is<undefined>();
else typeOf(result.value).is<number | typeof EMPTY>();

typeOf(selectSync({ 0: job, 1: stop }).key).is<"0" | "1">();

const maybe = trySelect({ job });
// @ts-expect-error it may be EMPTY
maybe.key;
if (maybe !== EMPTY && maybe.ok) typeOf(maybe.value).is<string>();

const conditional = await select(
  { stop, job: Date.now() > 0 ? job : undefined, out: Date.now() > 0 ? sending(results, "") : undefined },
  { biased: true, timeout: 1 },
);
if (conditional.ok && conditional.key === "job") typeOf(conditional.value).is<string>();
const optional: { job?: typeof job } = {};
typeOf(selectSync({ stop, ...optional }, { biased: true }).key).is<"stop" | "job">();
// @ts-expect-error a try form does not wait
trySelect({ job }, { biased: true, timeout: 1 });

// @ts-expect-error the value does not widen the sender's type
sending(results, 1);
// @ts-expect-error a receiver does not send
sending(job, "");
// @ts-expect-error a sender needs sending()
select({ results });
// @ts-expect-error an arm is a receiver, not a promise
select({ job: job.recv() });
// @ts-expect-error a blocked thread cannot see a signal
selectSync({ job }, { signal: new AbortController().signal });
