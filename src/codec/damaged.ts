/** What a decoder throws for bytes that no encoder writes. */
export function damaged(what: string): RangeError {
  return new RangeError(`the message is damaged: bad ${what}`);
}
