/** "No message", since `null` and `undefined` are ordinary messages. The same in every copy of the library. */
export const EMPTY: unique symbol = Symbol.for("sabchan.EMPTY");
