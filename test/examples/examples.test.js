import { spawn } from "node:child_process";
import { scryptSync } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { gunzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { linesOf, ROOT, scratchFolder } from "./programs.js";

const example = (name, ...args) => linesOf([`build/workers/${name}/main.js`, ...args]);
const numbersIn = (line) => line.match(/\d+/g).map(Number);

test("telemetry keeps the newest samples and counts the evicted ones", async () => {
  expect(await example("telemetry")).toEqual([
    "sample 997: 20.7 °C, 992 dropped so far",
    "sample 998: 20.8 °C, 993 dropped so far",
    "sample 999: 20.9 °C, 994 dropped so far",
    "sample 1000: 20.0 °C, 995 dropped so far",
  ]);
});

test("weak-sender retries a job, and lets its queue close", async () => {
  expect(await example("weak-sender")).toEqual([
    "upload, attempt 1: queued again",
    "upload, attempt 2: queued again",
    "upload, attempt 3: done",
    "the queue has closed, and upgrade() gives undefined",
  ]);
});

test("rendezvous never runs the job that it withdrew", async () => {
  expect(await example("rendezvous")).toEqual([
    "the worker has taken the first job",
    "the second job was withdrawn, so it is safe to run elsewhere",
    "result: FIRST",
  ]);
});

test("http-pool answers requests from its workers", async () => {
  const server = spawn(process.execPath, ["build/workers/http-pool/main.js", "0"], { cwd: ROOT });
  onTestFinished(() => server.kill());
  const [address] = await once(server.stdout, "data");
  const paths = ["/a", "/b"];
  const get = (path) =>
    fetch(`http://127.0.0.1:${/port: \D*(\d+)/.exec(stripVTControlCharacters(`${address}`))[1]}${path}`).then(
      (response) => response.text(),
    );
  expect(await Promise.all(paths.map(get))).toEqual(
    paths.map((path) => scryptSync(path, "salt", 16).toString("hex")),
  );
});

test("sync-call blocks for an async function's result", async () => {
  expect(await example("sync-call")).toEqual(["sabchan"]);
});

test("sqlite keeps every shop's sales, and prices them as the main thread does at the time", async () => {
  const takings = (prices) =>
    [1, 2, 3].map((shop) => {
      let cents = 0;
      for (let sale = 0; sale < 1000; sale++) cents += prices[sale % 3] * (1 + (sale % (shop + 3)));
      return `  shop ${shop}: 1000 sales, ${(cents / 100).toFixed(2)}`;
    });
  expect(await example("sqlite")).toEqual([
    "Takings",
    ...takings([250, 300, 425]),
    "If cake were free",
    ...takings([250, 300, 0]),
  ]);
});

test("replies answers every request, outlives more timeouts than it has regions, and gives each back", async () => {
  expect(await example("replies")).toEqual([
    `the first 1000 squares add up to ${(1000 * 1001 * 2001) / 6}`,
    "4 of 4 regions are free again",
  ]);
});

test("progress only rises, and ends with the final value", async () => {
  const lines = await example("progress");
  const percents = lines.map((line) => numbersIn(line)[0]);
  expect(percents).toEqual([...new Set(percents)].sort((a, b) => a - b));
  expect(lines.at(-1)).toBe("100%: 78498 primes");
});

test("configuration is current for every request, whichever worker takes it", async () => {
  expect(await example("configuration")).toEqual([
    "info: served /home",
    "info: served /about",
    "debug: served /home",
    "debug: served /about",
  ]);
});

test("shutdown stops accepting jobs, and does every one that it accepted", async () => {
  const [accepted, done] = numbersIn((await example("shutdown"))[0]);
  expect(done).toBeGreaterThanOrEqual(20);
  expect(done).toBe(accepted);
});

test("streams gzips a file that is larger than its channels hold", async () => {
  const folder = scratchFolder();
  onTestFinished(folder.remove);
  const text = Array.from({ length: 150_000 }, (_, line) => `line ${line}`).join("\n");
  folder.write({ plain: text });
  const [line] = await example("streams", join(folder.path, "plain"), join(folder.path, "packed"));
  const packed = readFileSync(join(folder.path, "packed"));
  expect(gunzipSync(packed).equals(Buffer.from(text))).toBe(true);
  expect(numbersIn(line).slice(0, 2)).toEqual([text.length, packed.length]);
});

test("survive-kill reports the cut, and counts every number once", async () => {
  expect(await example("survive-kill")).toEqual([
    expect.stringMatching(/^PEER_LOST: starting a new worker at 50\d\d$/),
    `1 to 20000 add up to ${(20_000 * 20_001) / 2}`,
  ]);
});
