// A pool call's state word (src/workers/claims.ts), used as the dispatcher and its workers use it.
// The word `request` stands for the channel that carries a call's id. Either worker may take any id that is there.

const NOBODY = 0;

/** Returns the id that it claimed, or 0, and whether it was let finish. The id in `ran1` or `ran2` outlives a kill. */
const worker =
  (number) =>
  ({ words, at, atomics, library: { claims } }) => {
    const id = atomics.load(words, at.request);
    if (id === 0 || !claims.claim(words, at.state, id, number)) return { id: 0 };
    atomics.store(words, at[`ran${number}`], id);
    return {
      id,
      isWanted: claims.isWanted(words, at.state, number),
      isFinished: claims.finish(words, at.state, number),
    };
  };

function send({ words, at, atomics, library }, id) {
  library.claims.offer(words, at.state, id);
  atomics.store(words, at.request, id);
}

/** Cancels call 1, lets its grace run out, and uses the word again if that call never started. */
function cancelCall(thread) {
  const { words, at, library } = thread;
  const holder = library.claims.cancel(words, at.state, 1);
  if (holder === NOBODY) send(thread, 2);
  return { holder, isCondemned: holder !== NOBODY && library.claims.condemn(words, at.state, holder) };
}

/** Worker 1 is given up. Fails call 1 unless worker 2 has it, and then uses the word again. */
function sweep(thread) {
  const { words, at, library } = thread;
  const holder = library.claims.holderOf(words, at.state);
  const isLost = holder === NOBODY ? library.claims.withdraw(words, at.state, 1) : holder === 1;
  if (isLost) {
    library.claims.revoke(words, at.state);
    send(thread, 2);
  }
  return { holder, isLost };
}

function checkWorkers({ caller, w2 }, { ran1, ran2 }) {
  if (ran1 !== 0 && ran1 === ran2) return "both workers ran one call";
  const isCondemned = caller.isCondemned === true && caller.holder === 2;
  if (w2.id !== 0 && w2.isFinished === isCondemned)
    return isCondemned ? "a condemned worker went on" : "a worker lost its claim";
  if (w2.id === 2 && !w2.isWanted) return "a call that nobody cancelled was stopped";
}

function checkCancel(results, last) {
  const { holder, isCondemned } = results.caller;
  const { w1 } = results;
  if (holder === NOBODY && (last.ran1 === 1 || last.ran2 === 1))
    return "a call ran after it was cancelled for good";
  if (holder !== NOBODY && last[`ran${3 - holder}`] !== 0) return "the wrong worker was told to stop";
  if (holder === 1 && w1?.isFinished === isCondemned) return "a worker and its caller disagree on who won";
  return checkWorkers(results, last);
}

function checkSweep(results, last) {
  const { holder, isLost } = results.caller;
  if (isLost && (last.ran2 === 1 || (holder === NOBODY && last.ran1 === 1)))
    return "a call ran after it was failed";
  return checkWorkers(results, last);
}

const race = (name, bounds, afterSending, check, more) => ({
  name: `pool call: ${name}`,
  bounds,
  words: ["state", "request", "ran1", "ran2"],
  threads: {
    caller(thread) {
      send(thread, 1);
      return afterSending(thread);
    },
    w1: worker(1),
    w2: worker(2),
  },
  check,
  ...more,
});

export const CALLS = [
  race("a claim against its cancellation", [4, 9], cancelCall, checkCancel),
  race("a claim against its cancellation and its worker's death", [3, 9], cancelCall, checkCancel, {
    kill: ["w1"],
  }),
  race(
    "a claim against the sweep after a death",
    [3, 9],
    (thread) => {
      thread.join("w1");
      return sweep(thread);
    },
    checkSweep,
    { kill: ["w1"] },
  ),
  race("a worker that is given up for dead runs on", [4, 9], sweep, checkSweep),
];
