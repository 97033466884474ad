import { threadId } from "node:worker_threads";
import { callback, connect, expose } from "sabchan/workers";

/** The low bits of a line's word, once its call has outlasted its grace. */
const CONDEMNED = 6;

function waitFor(flags, at) {
  while (Atomics.load(flags, at) === 0) Atomics.wait(flags, at, 0);
}

expose({
  id: () => threadId,

  blockInTimer(address) {
    const page = connect(address);
    setTimeout(() => {
      page.callSync.slow();
      page.call.done();
    });
  },

  /** Sets the first flag once it is stuck, and stays so until the second is set. */
  stickInTimer(flags) {
    setTimeout(() => {
      Atomics.store(flags, 0, 1);
      waitFor(flags, 1);
    });
  },

  stick: () => waitFor(new Int32Array(new SharedArrayBuffer(4)), 0),

  die: () => process.exit(1),

  dieIdle() {
    setTimeout(() => process.exit(2));
  },

  idAfter: (delayMs) => new Promise((resolve) => setTimeout(resolve, delayMs, threadId)),

  /** Does not hear how its call ended until the first flag is set. */
  killAndStall(address, flags) {
    const pool = connect(address);
    pool.callSync.id();
    const outcome = pool.call.die().catch((error) => error.code);
    waitFor(flags, 0);
    return outcome;
  },

  idFrom: (address) => connect(address).call.id(),

  dieBeforeNotifying(address) {
    const pool = connect(address);
    Atomics.notify = () => process.exit(1);
    return pool.call.id();
  },

  async dieOnCondemning(address) {
    const { compareExchange } = Atomics;
    Atomics.compareExchange = (words, at, expected, value) => {
      const found = compareExchange(words, at, expected, value);
      if (value === expected + 1 && (value & 7) === CONDEMNED) process.exit(1);
      return found;
    };
    await connect(address)
      .with({ runTimeout: 1 })
      .call.stick()
      .catch(() => new Promise(() => {}));
  },

  callBackAndDie(tell) {
    tell();
    process.exit(1);
  },

  /** It reads the callback's frame only once the flag says that the worker has been replaced. */
  async callFromLateCallback(address, flags) {
    const pool = connect(address);
    let answer;
    const ask = callback(() => {
      answer = pool.callSync.id();
    });
    const lost = pool.call.callBackAndDie(ask).catch((error) => error.code);
    waitFor(flags, 0);
    return [await lost, answer];
  },
});
