// Real time. Test frameworks fake Date, performance and process.hrtime, before or after this module loads.

const host = globalThis as {
  process?: { uptime?(): number };
  performance?: { now(): number };
  Event?: typeof Event;
};

/** Taken now, in case it is faked later. Only for a host that has nothing better. */
export const firstSetTimeout = globalThis.setTimeout as typeof setTimeout | undefined;

let clock: (() => number) | undefined;

function findClock(): () => number {
  // A bundler's stand-in for `process` may have an uptime that stays 0.
  const uptime = host.process?.uptime?.bind(host.process);
  if (uptime?.()) return () => uptime() * 1000;
  const { performance, Event } = host;
  if (performance && String(performance.now).includes("[native code]"))
    return performance.now.bind(performance);
  // An AudioWorklet has no clock but Date.
  return performance && Event ? () => new Event("").timeStamp : Date.now;
}

/** Milliseconds from an arbitrary start. It may be coarse, or even stand still: never wait on it alone. */
export function realNow(): number {
  clock ??= findClock();
  return clock();
}
