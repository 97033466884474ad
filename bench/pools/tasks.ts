// The functions that every pool runs. Those that peers run take one argument, since piscina allows no more.

export interface Question {
  id: number;
  symbol: string;
  quantity: number;
}

export interface Answer {
  id: number;
  total: number;
  isFilled: boolean;
}

export const question = (id: number): Question => ({
  id,
  symbol: id & 1 ? "ACME" : "GLOBEX",
  quantity: id & 1023,
});

export const quote = ({ id, symbol, quantity }: Question): Answer => ({
  id,
  total: quantity + symbol.length / 8,
  isFilled: (id & 2) === 0,
});

export function isAnswerTo(id: number, answer: Answer): boolean {
  const total = (id & 1023) + (id & 1 ? 0.5 : 0.75);
  return answer.id === id && answer.total === total && answer.isFilled === ((id & 2) === 0);
}

/** A fixed amount of arithmetic, so that a thread which loses its core takes longer. */
export function compute({ id, rounds }: { id: number; rounds: number }): { id: number; hash: number } {
  let hash = 1;
  for (let round = 0; round < rounds; round++) hash = Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d) ^ round;
  return { id, hash };
}

export function ends({ bytes }: { bytes: Uint8Array }): { length: number; sum: number } {
  return { length: bytes.length, sum: bytes[0] + bytes[bytes.length - 1] };
}

/** As a server's function, which looks at the signal that it is given. */
function unlessAborted<Argument, Result>(work: (argument: Argument) => Result) {
  return (argument: Argument, signal: AbortSignal): Result => {
    signal.throwIfAborted();
    return work(argument);
  };
}

export const quoteUnlessAborted = unlessAborted(quote);
export const computeUnlessAborted = unlessAborted(compute);

export function* quotes(count: number): Generator<Answer> {
  for (let id = 0; id < count; id++) yield quote(question(id));
}
