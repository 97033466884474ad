import { expose } from "sabchan/workers";

expose({
  add: (a, b) => a + b,
  *count(limit) {
    for (let n = 1; n <= limit; n++) yield n;
  },
});
