// A Python console: pyodide runs in a worker, and calls this page to print and to ask for input.

import { serve, workerPool } from "sabchan/workers";
import type { tasks } from "./worker.js";

const MOST_WRITES_SHOWN = 1000;

const element = <E extends HTMLElement>(id: string) => document.getElementById(id) as E;
const code = element<HTMLTextAreaElement>("code");
const answer = element<HTMLInputElement>("answer");
const runButton = element<HTMLButtonElement>("run");
const stopButton = element<HTMLButtonElement>("stop");
const restartButton = element<HTMLButtonElement>("restart");
const output = element("output");
const status = element("status");

let stop = new AbortController();
/** Set while Python waits for a line. `null` is the end of the input. */
let giveLine: ((line: string | null) => void) | undefined;

/** Shown a frame at a time, so that Python does not wait for a layout after each print. */
const unshown: HTMLElement[] = [];

function showWrites(): void {
  output.append(...unshown.splice(0));
  for (let extra = output.childElementCount - MOST_WRITES_SHOWN; extra > 0; extra--)
    output.firstChild?.remove();
}

const terminal = {
  write(text: string, style: "output" | "error" | "typed"): void {
    if (unshown.length === 0) requestAnimationFrame(showWrites);
    unshown.push(Object.assign(document.createElement("span"), { textContent: text, className: style }));
    if (unshown.length > MOST_WRITES_SHOWN) unshown.shift();
  },

  async readLine(): Promise<string | null> {
    if (stop.signal.aborted) return null;
    showWrites();
    answer.hidden = false;
    answer.focus();
    const line = await new Promise<string | null>((resolve) => {
      giveLine = resolve;
    });
    giveLine = undefined;
    answer.hidden = true;
    answer.value = "";
    terminal.write(`${line ?? ""}\n`, "typed");
    return line;
  },
};
export type Terminal = typeof terminal;

const python = workerPool<typeof tasks>(
  () => new Worker(new URL("./worker.js", import.meta.url), { type: "module" }),
  { size: 1, setup: { terminal: serve(terminal).address } },
);

function showState(state: "loading" | "ready" | "running", text: string): void {
  showWrites();
  status.textContent = text;
  runButton.disabled = state !== "ready";
  stopButton.disabled = restartButton.disabled = state !== "running";
}

async function awaitPython(): Promise<void> {
  showState("loading", "Loading…");
  try {
    showState("ready", `Python ${await python.call.version()}`);
  } catch (error) {
    showState("loading", `Python could not load: ${(error as Error).message}`);
  }
}

runButton.onclick = async () => {
  stop = new AbortController();
  const restart = new AbortController();
  // For code that ignores Stop. A cancelled call that does not end has its worker replaced.
  restartButton.onclick = () => restart.abort(new Error("Python was restarted, and its variables are gone."));
  output.replaceChildren();
  showState("running", "Running…");
  try {
    await python.with({ signal: restart.signal }).call.run(code.value, stop.signal);
  } catch (error) {
    terminal.write((error as Error).message, "error");
  }
  giveLine?.(null);
  await awaitPython();
};

stopButton.onclick = () => {
  stop.abort();
  stopButton.disabled = true;
  giveLine?.(null);
};

answer.onkeydown = ({ key, isComposing }) => {
  if (key === "Enter" && !isComposing) giveLine?.(answer.value);
};

await awaitPython();
