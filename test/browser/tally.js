// Counts what `runCases` reports from each run, and prints the outcome.

const RUN_LIMIT_MS = 150_000;
const filters = process.argv.slice(2);
const total = { passed: 0, failed: 0 };

/**
 * `start(report)` begins a run and returns `{ exited, close }`. A run that exits or stalls before it is done counts
 * as a failure. Words on the command line select the runs whose titles have them all.
 */
export async function tallyRun(title, start) {
  if (!filters.every((word) => title.includes(word))) return;
  const startedAt = Date.now();
  const counts = { passed: 0, failed: 0 };
  const count = ({ name, failure }) => {
    counts[failure ? "failed" : "passed"]++;
    total[failure ? "failed" : "passed"]++;
    if (failure) console.log(`FAIL ${title}: ${name}\n${failure.trim().replace(/^/gm, "    ")}`);
  };
  let run;
  let timer;
  try {
    await new Promise((resolve, reject) => {
      timer = setTimeout(() => reject(new Error("the run did not finish")), RUN_LIMIT_MS);
      Promise.resolve(start((result) => (result.isDone ? resolve() : count(result))))
        .then((started) => {
          run = started;
          return run.exited;
        })
        .then((output) => reject(new Error(`it exited early: ${output}`)), reject);
    });
  } catch (error) {
    count({ name: "the run", failure: error.message });
  }
  clearTimeout(timer);
  await run?.close();
  const seconds = ((Date.now() - startedAt) / 1000).toFixed(1);
  console.log(`${title}: ${counts.passed} of ${counts.passed + counts.failed} in ${seconds} s`);
}

export function printTotal() {
  console.log(`${total.passed} passed, ${total.failed} failed`);
  process.exitCode = total.failed > 0 || total.passed === 0 ? 1 : 0;
}
