// Where things are in a hub. Offsets count 32-bit words unless they say bytes. Words that different threads write
// often are a cache line (16 words) apart. Most of a hub is never touched, and so takes no memory.

export const LAYOUT_VERSION = 1;

export const enum Most {
  Seats = 1024,
  /** Threads that may be connected at once, beside the host. */
  Guests = 128,
}

export const enum Header {
  /** A `Phase`. */
  Phase,
  /** Counts changes to the slots and lanes, for servers. */
  Roster,
  /** Counts changes to the seats and the phase, for askers. */
  Seating,
  /** Counts the times that a pool was left with no worker and could start none. */
  Failures,
  /** Workers that take calls or soon will. A guest with more calls than that rings the host. */
  Workers,
  /** 1 once a guest has connected. */
  Guests,
  /** The host's `Lifeline`. */
  Lifeline,
  /** A bit for each seat whose server has no call. */
  Idle = 16,
  /** A bit for each seat whose server has calls, and room for another. */
  HasRoom = 48,
  /** A word for each slot: a generation and a `Slot` state. */
  Slots = 80,
  /** The `Note` that says why the hub was lost, or why no worker could start. */
  Note = 224,
  Seats = 352,
}

export const enum Phase {
  Open,
  /** No call is accepted, and those that were go on. */
  Closing,
  Closed,
  Lost,
}

export const enum Note {
  /** What the note is about: a tenancy, or a count. It is 0 while the text is being changed. */
  Subject,
  Length,
  /** One UTF-16 unit in each half of a word. */
  Text,
  Words = 128,
}

export const enum SeatField {
  State,
  Thread,
  /** The tenancy, once its server has started a call. */
  HasStarted,
  Bell = 16,
  /** Why its last server was lost. */
  Note = 32,
  Words = 160,
}

export const enum Slot {
  Free,
  Opening,
  Open,
  StateMask = 3,
  Generation = 4,
}

/** The host's asker has this slot. */
export const HOST_SLOT = 0;

export const enum SlotField {
  /** The next id to be offered. */
  Tail,
  /** Set while a call waits for a line or for the arena. The server that clears it rings the asker. */
  WantsRoom,
  Bell = 16,
  /** Calls accepted and not ended. */
  Load = 32,
  /** 1 while some of them are not on offer yet. */
  HasBacklog,
  Thread,
  Lifeline,
  Lines = 48,
}

/** The ids of calls that have lines go round below this. */
export const ID_MASK = 2 ** 30 - 1;

export const enum Line {
  State,
  /** `Flag`s, and the body's format. */
  Flags,
  /** In bytes. */
  BodyAt,
  BodyLength,
  Id,
  Words = 8,
}

export const enum Lane {
  /** The tenancy for which the asker has emptied the pipes. */
  Key,
  /** The tenancy of the server that is using the slot. A slot is reused only when no living server is. */
  Joined,
  Pipes = 16,
}

export const enum PipeField {
  Tail,
  Head = 16,
  WantsRoom,
  Bytes = 32,
}

const enum Size {
  MaxRunning = 1 << 15,
  HostOffers = 1024,
  GuestLines = 1024,
  HostArena = 1 << 24,
  GuestArena = 1 << 16,
  MinPipe = 256,
  HostPipe = 1 << 19,
  GuestPipe = 1 << 16,
  /** All the host's pipes together, and all the guests', while that leaves each `MinPipe`. */
  Pipes = 1 << 24,
}

const powerAtLeast = (count: number): number => 2 ** Math.ceil(Math.log2(count));

/** One asker's part of a hub: its words, its lines, its arena, and a lane to each seat. */
export class SlotLayout {
  readonly lines: number;
  /** In bytes. */
  readonly arenaAt: number;
  readonly arenaEnd: number;
  readonly pipeBytes: number;
  readonly end: number;

  constructor(
    readonly at: number,
    seats: number,
    places: number,
    isHost: boolean,
  ) {
    const pipes = 2 * powerAtLeast(seats) * (isHost ? 1 : Most.Guests);
    this.lines = isHost ? powerAtLeast(Math.min(places, Size.MaxRunning) + Size.HostOffers) : Size.GuestLines;
    this.arenaAt = 4 * (at + SlotField.Lines + this.lines * Line.Words);
    this.arenaEnd = this.arenaAt + (isHost ? Size.HostArena : Size.GuestArena);
    this.pipeBytes = Math.max(
      Size.MinPipe,
      Math.min(isHost ? Size.HostPipe : Size.GuestPipe, Size.Pipes / pipes),
    );
    this.end = this.laneAt(seats);
  }

  laneAt(seat: number): number {
    return this.arenaEnd / 4 + seat * (Lane.Pipes + 2 * PipeField.Bytes + this.pipeBytes / 2);
  }

  /** Of the pipe to the server, or of the one back. */
  pipeAt(seat: number, isToServer: boolean): number {
    return this.laneAt(seat) + Lane.Pipes + (isToServer ? 0 : PipeField.Bytes + this.pipeBytes / 4);
  }
}
