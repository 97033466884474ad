// Real time. Test frameworks fake Date, performance and process.hrtime, before or after this module loads.

const host = globalThis as {
  process?: { uptime?(): number };
  performance?: { now(): number };
  Event?: typeof Event;
};

function findClock(): () => number {
  const { process, performance, Event } = host;
  // A bundler's stand-in for `process` may have an uptime that stays 0.
  const uptime = process?.uptime?.bind(process);
  if (uptime?.()) return () => uptime() * 1000;
  if (String(performance?.now).includes("[native code]"))
    return performance?.now.bind(performance) as () => number;
  // An AudioWorklet has no clock but Date.
  return performance && Event ? () => new Event("").timeStamp : Date.now;
}

/** Milliseconds from an arbitrary start. It may be coarse, or even stand still: never wait on it alone. */
export const realNow: () => number = /* @__PURE__ */ findClock();
