/**
 * Takes over the parts of a value that bytes cannot hold, or that should not be copied. Each method gives the
 * number that stands for the part in the message, or -1 to leave it to the codec, which copies or refuses it.
 */
export interface Attacher {
  /** A function, a host's object, or an instance that has no fields and so may be a host's. */
  object(value: object, className: string): number;
  /** Whether `review` is to be called. */
  readonly isReviewing: boolean;
  /** Every object in the value. It comes after `object` and `noteShared`, and before `buffer` and `contents`. */
  review(objects: Iterable<object>): void;
  /** The value holds shared memory. */
  noteShared(): void;
  /** A buffer that is in the value, or that has a view there. */
  buffer(buffer: ArrayBufferLike, isShared: boolean): number;
  /** Contents that are about to be copied. The number stands for a buffer that holds just those. */
  contents(bytes: Uint8Array): number;
  /** Offers the bytes with which the message ends. If they are taken, its `length` stops short of them. */
  takeTail(bytes: Uint8Array): boolean;
  /** What to add to the refusal of an object. */
  adviceOn(value: object): string;
}

/** Gives the object that a number from an `Attacher` stands for. */
export type Attached = (code: number) => object;
