// What the layers below `channel/` need to know of each kind of channel. Its behaviour is in channel/NAME.ts.

export const enum Kind {
  Bounded,
  Rendezvous,
  Oneshot,
  Slot,
  Broadcast,
}

/** The algorithm behind a kind. Each has a file in flavor/. */
export const enum Flavor {
  Queue,
  SingleRing,
  Rendezvous,
  Broadcast,
}

export type ChannelKind = "bounded" | "rendezvous" | "oneshot" | "slot" | "broadcast";

/** @internal */
export interface KindFacts {
  readonly name: ChannelKind;
  readonly flavor: Flavor;
  /** The flavor for one sender, one receiver and messages of a fixed size, if that differs. */
  readonly singleFlavor?: Flavor;
  /** Its capacity, or the least that the caller may ask for. */
  readonly capacity: number;
  readonly hasChosenCapacity?: true;
  /** It carries one message between two endpoints, so it needs room for no more. */
  readonly isSingleUse?: true;
  /** It never evicts to make room, so a new message must fit beside the one that it replaces. */
  readonly replacesInOneStep?: true;
  /** A sender can add a receiver after the last has gone. Otherwise a side that has gone is gone for good. */
  readonly receiversMayReturn?: true;
}

/**
 * Indexed by Kind.
 * @internal
 */
export const KINDS: readonly KindFacts[] = [
  {
    name: "bounded",
    flavor: Flavor.Queue,
    singleFlavor: Flavor.SingleRing,
    capacity: 0,
    hasChosenCapacity: true,
  },
  { name: "rendezvous", flavor: Flavor.Rendezvous, capacity: 0 },
  { name: "oneshot", flavor: Flavor.Queue, capacity: 1, isSingleUse: true },
  { name: "slot", flavor: Flavor.Queue, capacity: 1, replacesInOneStep: true },
  {
    name: "broadcast",
    flavor: Flavor.Broadcast,
    capacity: 1,
    hasChosenCapacity: true,
    receiversMayReturn: true,
  },
];
