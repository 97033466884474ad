// Calls that a worker makes: to the main thread, back to its caller, and to another thread's pool. Each is timed warm and fresh.

import { needsBrowser, needsNode } from "../contestants/runtime.js";
import { openDirection } from "../directions/open.js";
import { type Contestant, type HostKind, type Row, row } from "../harness/model.js";
import { COMPILED } from "./calls.js";

interface Entrant {
  name: string;
  /** In bench/directions. */
  module: string;
  onlyOn?: HostKind;
}

interface Direction {
  id: string;
  /** What one call is. */
  noun: string;
  /** How it is made. */
  manner: string;
  module: string;
  peers: Entrant[];
  warmTarget: number;
  freshTarget?: number;
}

function warmContestant({ name, module, onlyOn }: Entrant): Contestant {
  return {
    name,
    unavailable: onlyOn && (onlyOn === "browsers" ? needsBrowser() : needsNode()),
    connect: () => [undefined],
    roles: [{ onMain: true, start: () => openDirection(module) }],
  };
}

function warmAndFresh({
  id,
  noun,
  manner,
  module,
  peers,
  warmTarget,
  freshTarget: target,
}: Direction): Row[] {
  const entrants = [{ name: "sabchan", module }, ...peers];
  const targets = Object.fromEntries(peers.map(({ name }) => [name, warmTarget]));
  const mainOn = peers.some(({ onlyOn }) => onlyOn === "browsers") ? "browsers" : undefined;
  return [
    row(id, `a ${noun} ${manner}`, entrants.map(warmContestant), {
      targets,
      browserTargets: targets,
      ...COMPILED,
      mainOn,
    }),
    {
      id: `first-${id}`,
      program: "directions",
      contestants: entrants.map(({ name, module, onlyOn }: Entrant) => ({ name, args: [module], onlyOn })),
      rounds: 2,
      mainOn,
      readings: {
        1: { title: `import, then one ${noun} ${manner}`, target },
        1000: { title: `import, then 1,000 ${noun}s ${manner}`, target },
      },
    },
  ];
}

export const directions: Row[] = [
  ...warmAndFresh({
    id: "service",
    noun: "blocking call",
    manner: "from a worker to the main thread",
    module: "service",
    peers: [
      { name: "sync-message-port", module: "sync-port", onlyOn: "servers" },
      { name: "coincident", module: "coincident", onlyOn: "browsers" },
    ],
    warmTarget: 10,
    freshTarget: 1,
  }),
  ...warmAndFresh({
    id: "callback",
    noun: "callback",
    manner: "that a worker awaits",
    module: "callback",
    peers: [{ name: "comlink", module: "comlink", onlyOn: "browsers" }],
    warmTarget: 8,
  }),
  ...warmAndFresh({
    id: "connection",
    noun: "call",
    manner: "over a connection to a pool",
    module: "connection",
    peers: [{ name: "sabchan, by the pool's owner", module: "owner" }],
    warmTarget: 1 / 1.2,
    freshTarget: 1 / 1.2,
  }),
];
