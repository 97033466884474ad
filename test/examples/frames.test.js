import { expect, test } from "vitest";
import { linesOf } from "./programs.js";

// A frame that was drawn on while it was read would average to another shade.
test("frames arrive whole and in order", async () => {
  const shades = Array.from({ length: 30 }, (_, shade) => shade).join(" ");
  expect(await linesOf(["build/workers/frames/main.js"])).toEqual([
    `30 frames through 3 buffers, fading in: ${shades}`,
  ]);
});
