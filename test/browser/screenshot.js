// Retakes docs/demo.png in Chromium, with real clicks: node build.js && node test/browser/screenshot.js

import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { launchBrowser } from "../../build/test/tools/browser.js";

const inRepository = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const server = spawn(process.execPath, [inRepository("build/workers/demo/server.js")]);
const [url] = String(await once(server.stdout, "data")).match(/http:\S+/);
const { command, close } = launchBrowser("chromium", url);

const evaluate = async (expression) =>
  (await command("Runtime.evaluate", { expression, returnByValue: true })).result.value;

async function untilText(id, pattern) {
  while (!pattern.test(await evaluate(`document.getElementById("${id}")?.textContent`))) await sleep(20);
}

async function click(id) {
  const { x, y } = await evaluate(`document.getElementById("${id}").getBoundingClientRect().toJSON()`);
  for (const type of ["mousePressed", "mouseReleased"]) {
    await command("Input.dispatchMouseEvent", { type, x: x + 5, y: y + 5, button: "left", clickCount: 1 });
  }
}

try {
  await command("Emulation.setDeviceMetricsOverride", {
    width: 1000,
    height: 700,
    deviceScaleFactor: 1,
    mobile: false,
  });
  await untilText("sabchan-rate", /\d/);
  await click("kill");
  await untilText("workers", /1 killed/);
  for (const transport of ["postMessage", "sabchan"]) {
    await click(transport);
    await sleep(3200);
  }
  await click("pause");
  await untilText("progress", /complete/);
  const { data } = await command("Page.captureScreenshot");
  writeFileSync(inRepository("docs/demo.png"), data, "base64");
} finally {
  await close();
  server.kill();
}
