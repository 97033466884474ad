const SIGINT = 2;

/**
 * A stand-in for pyodide's interrupt buffer, which raises one KeyboardInterrupt when `signal` aborts. pyodide reads its
 * buffer and then clears it, so a real one loses an interrupt that another thread writes between the two.
 */
export function interruptBufferFor(signal: AbortSignal): Int32Array {
  let wasSeen = false;
  let wasRaised = false;
  const buffer = {
    get 0(): number {
      // A signal that came with a call stays current, even though this thread never awaits.
      wasSeen = signal.aborted;
      return wasSeen && !wasRaised ? SIGINT : 0;
    },
    set 0(_cleared: number) {
      wasRaised = wasSeen;
    },
  };
  return buffer as unknown as Int32Array;
}
