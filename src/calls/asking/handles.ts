// Channels' handles among a call's arguments. If the call fails, so do those that nobody attached, whose peers would
// otherwise wait for ever.

import { classOf } from "../../describe.js";
import { readHandle } from "../../memory/handle.js";
import { lossOf } from "../../memory/loss.js";
import { Assignments } from "../../supervise/assignments.js";
import { looksLikeHandle } from "../protocol/body.js";

export function failHandles(handles: readonly object[], reason: unknown): void {
  if (handles.length === 0) return;
  const assignments = new Assignments();
  for (const handle of handles) {
    try {
      assignments.add(readHandle(handle));
    } catch {
      // It only looks like one.
    }
  }
  assignments.closeUnattached(lossOf(reason));
}

/** For arguments that were refused, and so not encoded to their end. It runs no getter. */
export function findHandles(args: readonly unknown[]): object[] {
  const objects = new Set<object>([args]);
  const handles: object[] = [];
  for (const object of objects) {
    try {
      if (ArrayBuffer.isView(object)) continue;
      if (looksLikeHandle(object)) handles.push(object);
      const type = classOf(object);
      const parts =
        type === "Map" || type === "Set"
          ? [...(object as Set<unknown>).entries()].flat()
          : Object.keys(object).map((key) => Object.getOwnPropertyDescriptor(object, key)?.value);
      for (const part of parts) if (typeof part === "object" && part !== null) objects.add(part);
    } catch {
      // A proxy may throw.
    }
  }
  return handles;
}
