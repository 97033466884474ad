// Runs cases where there is no test framework: on a page, or in another runtime.

const CASE_LIMIT_MS = 40_000;

export const named = (prefix, cases) =>
  Object.entries(cases).map(([name, run]) => ({ name: `${prefix}: ${name}`, run }));

/** Reports `{ name, failure? }` for each case, then `{ isDone: true }`. */
export async function runCases(cases, report) {
  for (const { name, run } of cases) {
    let timer;
    const limit = new Promise((_, reject) => {
      timer = setTimeout(() => reject(new Error("the case did not finish")), CASE_LIMIT_MS);
    });
    const failure = await Promise.race([(async () => void (await run()))(), limit]).catch(
      (error) => `${error}\n${error?.stack ?? ""}`,
    );
    clearTimeout(timer);
    await report({ name, failure });
  }
  await report({ isDone: true });
}

/** For a state that no event announces. */
export async function until(condition) {
  while (!condition()) await new Promise((resolve) => setTimeout(resolve, 5));
}
