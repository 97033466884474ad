import { loadPyodide } from "pyodide";
import { type Address, connect, expose } from "sabchan/workers";
import { interruptBufferFor } from "./interrupt.js";
import type { Terminal } from "./page.js";

/** Gives the function that runs a program. */
const RUNNER = `
import __main__, sys, time, traceback

# pyodide's own sleep cannot be interrupted.
def sleep(seconds, nap=time.sleep):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        nap(0.001)

time.sleep = sleep

def run(code):
    try:
        exec(compile(code, "<console>", "exec"), vars(__main__))
    except BaseException as error:
        sys.stdout.flush()
        traceback.print_exception(error.with_traceback(error.__traceback__.tb_next))
    sys.stdout.flush()

run
`;

export const tasks = expose(async (setup: { terminal: Address<Terminal> }) => {
  // Python's reads and writes cannot await, so they block this worker until the page has answered. That also holds a
  // loop of prints to the page's pace.
  const terminal = connect(setup.terminal).callSync;
  const python = await loadPyodide({ indexURL: new URL("./pyodide/", import.meta.url).href });

  function writerTo(style: "output" | "error") {
    const decoder = new TextDecoder();
    return {
      isatty: true,
      write(bytes: Uint8Array): number {
        terminal.write(decoder.decode(bytes, { stream: true }), style);
        return bytes.length;
      },
    };
  }

  python.setStdout(writerTo("output"));
  python.setStderr(writerTo("error"));
  python.setStdin({
    stdin() {
      const line = terminal.readLine();
      python.checkInterrupt();
      return line;
    },
  });

  const run = python.runPython(RUNNER, { globals: python.toPy({}), filename: "<runner>" });
  const version: string = python.runPython("__import__('platform').python_version()");

  return {
    version: () => version,

    run(code: string, stop: AbortSignal): void {
      python.setInterruptBuffer(interruptBufferFor(stop));
      run(code);
    },
  };
});
