// Works the Python console's controls in a frame.

import { check, same } from "../conformance/assert.js";
import { until } from "./cases.js";

export function pythonCases() {
  const frame = Object.assign(document.createElement("iframe"), { src: "/", width: 1000, height: 720 });
  document.body.append(frame);
  const element = (id) => frame.contentDocument.getElementById(id);
  const output = () => element("output").textContent;
  const untilReady = () => until(() => element("run")?.disabled === false);
  const untilAsked = () => until(() => !element("answer").hidden);

  async function start(code) {
    await untilReady();
    if (code !== undefined) element("code").value = code;
    element("run").click();
  }

  async function finalOutput() {
    await untilReady();
    return output();
  }

  async function outputOf(code) {
    await start(code);
    return finalOutput();
  }

  async function type(line) {
    await untilAsked();
    element("answer").value = line;
    element("answer").dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
    await until(() => output().includes(`${line}\n`));
  }

  async function stop() {
    element("stop").click();
    const text = await finalOutput();
    check(text.endsWith("KeyboardInterrupt\n"), `an interrupt, not ${text.slice(-400)}`);
  }

  return {
    async "the first program asks for a name, prints as it counts, and keeps its variables after Stop"() {
      await start();
      await untilAsked();
      same(output(), "What is your name? ");
      await type("Zoë");
      await until(() => output().includes("2,000,000\n"));
      same(output().split("\n").slice(0, 3), [
        "What is your name? Zoë",
        "Hello, Zoë. I will count until you press Stop.",
        "2,000,000",
      ]);
      await stop();
      same(await outputOf("print(name, count >= 2_000_000)"), "Zoë True\n");
    },

    async "each input() gets its own line, even an empty one"() {
      await start("print([input('a'), input('b'), input('c')])");
      for (const line of ["", "日本語", "3"]) await type(line);
      same(await finalOutput(), "a\nb日本語\nc3\n['', '日本語', '3']\n");
    },

    async "output arrives whole and in order, at any size and with no newline"() {
      const lines = Array.from({ length: 400 }, (_, line) => `${line}\n`).join("");
      same(await outputOf("for n in range(400): print(n)\nprint('end', end='')"), `${lines}end`);
      same((await outputOf("print('é ' * 100_000)")) === `${"é ".repeat(100_000)}\n`, true);
    },

    async "an error shows its traceback after what was printed"() {
      const text = await outputOf("print('before', end='')\n1 / 0");
      check(
        /^beforeTraceback.*:\n {2}File "<console>", line 2.*ZeroDivisionError: division by zero\n$/s.test(
          text,
        ),
        text,
      );
    },

    async "Stop interrupts input(), and the next input() works"() {
      await start("input('?')");
      await untilAsked();
      await stop();
      same(element("answer").hidden, true);
      await start("print(input().upper())");
      await type("again");
      same(await finalOutput(), "again\nAGAIN\n");
    },

    async "Stop interrupts a sleep"() {
      await start("import time\nprint('asleep')\ntime.sleep(1000)");
      await until(() => output() === "asleep\n");
      await stop();
    },

    async "the page keeps its turn under an endless loop of prints, and Stop ends that too"() {
      await start("n = 0\nwhile True:\n  n += 1\n  print(n)");
      await until(() => Number(element("output").lastChild?.textContent) > 3000);
      const numbers = output().split("\n").slice(1, -1).map(Number);
      same(
        numbers,
        numbers.map((_, at) => numbers[0] + at),
      );
      await stop();
    },

    async "Restart ends a loop that ignores Stop, and a new worker serves the next program"() {
      await start(
        "kept = 1\nwhile True:\n  try:\n    print('looping')\n    while True: pass\n  except KeyboardInterrupt: pass",
      );
      await until(() => output() === "looping\n");
      element("stop").click();
      await until(() => output() === "looping\nlooping\n");
      element("restart").click();
      check((await finalOutput()).includes("restarted"), "the notice");
      same(await outputOf("print('kept' in globals())"), "False\n");
    },
  };
}
