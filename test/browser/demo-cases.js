// Works the demo's controls in a frame, and holds its canvas to a picture computed on one thread.

import { HEIGHT, Picture, tilesOf, WIDTH } from "../../workers/demo/mandelbrot.ts";
import { same } from "../conformance/assert.js";
import { until } from "./cases.js";

export function demoCases() {
  const frame = Object.assign(document.createElement("iframe"), { src: "/", width: 1000, height: 720 });
  document.body.append(frame);
  const element = (id) => frame.contentDocument.getElementById(id);
  const numberIn = (id, pattern) => Number(element(id)?.textContent.replaceAll(",", "").match(pattern)?.[1]);
  const pictureNumber = () => numberIn("progress", /Picture (\d+)/);
  const replaced = () => numberIn("workers", /(\d+) killed/);

  async function expectWholePicture() {
    element("pause").click();
    await until(() => element("progress").textContent.endsWith("complete"));
    const expected = new Uint32Array(WIDTH * HEIGHT);
    const picture = new Picture(pictureNumber(), expected);
    for (const job of picture.unfinishedJobs()) for (const tile of tilesOf(job)) picture.add(tile);
    same(
      new Uint32Array(element("canvas").getContext("2d").getImageData(0, 0, WIDTH, HEIGHT).data.buffer),
      expected,
    );
    element("pause").click();
    await until(() => pictureNumber() > picture.number);
  }

  async function drawAndKill(transport) {
    await until(() => pictureNumber() >= 0);
    element(transport).click();
    await until(() =>
      ["rate", "picture", "frame"].every((id) => numberIn(`${transport}-${id}`, /([\d.]+)/) > 0),
    );
    await expectWholePicture();
    const before = replaced();
    for (let count = 0; count < 3; count++) element("kill").click();
    await until(() => replaced() === before + 3);
    await expectWholePicture();
  }

  return {
    "sabchan shows its figures, and completes the picture after every worker is killed": () =>
      drawAndKill("sabchan"),
    "postMessage does too": () => drawAndKill("postMessage"),
    "and so does sabchan after switching back": () => drawAndKill("sabchan"),
  };
}
