// onRelease: tells the creating thread that a region may be reused, whichever thread closed last.

import { watchWord } from "../host/watch.js";
import { Header } from "./layout.js";
import type { Region } from "./region.js";

/** By channel id, for channels whose endpoints have left this thread. */
const awaited = new Map<number, () => void>();

/** A callback's exception must not come out of the `close` or `recv` that happened to be last. */
export function runReleaseCallback(onRelease: () => void): void {
  try {
    onRelease();
  } catch (error) {
    void Promise.reject(error);
  }
}

/** Calls back at once if this thread was waiting for the region and it is free. */
export function noticeRelease(region: Region): void {
  const onRelease = awaited.get(region.id);
  if (onRelease === undefined || region.isLive()) return;
  awaited.delete(region.id);
  runReleaseCallback(onRelease);
}

export function awaitRelease(region: Region, onRelease: () => void): void {
  const watch = (): void => {
    noticeRelease(region);
    if (awaited.has(region.id)) watchWord(region.words, Header.Life, region.liveWord, watch);
  };
  awaited.set(region.id, onRelease);
  watch();
}
