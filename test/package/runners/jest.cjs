const timers = {
  fake: () => jest.useFakeTimers(),
  restore: () => jest.useRealTimers(),
  advance: (ms) => jest.advanceTimersByTime(ms),
  runAll: () => jest.runAllTimers(),
};

if (process.env.FAKE_TIMERS === "before") timers.fake();
const [sabchan, workers, vue] = [require("sabchan"), require("sabchan/workers"), require("vue")];
require("./cases.cjs")({ test, timers, sabchan, workers, vue });
