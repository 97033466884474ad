// A worker's side of its reports. Node sends a worker's output by the parent's event loop, where a reply would overtake
// it and a blocked parent would hold it up. So it goes by a port of ours, which the owner reads before any reply.

import { LifelineHolder } from "../../calls/protocol/lifeline.js";
import { type Packed, packThrown } from "../../calls/protocol/thrown.js";
import { atWorkerExit } from "../../host/exit.js";
import { process } from "../../host/node.js";
import { add } from "../../sync/atomics.js";
import {
  announceExit,
  Exit,
  type Invitation,
  type Report,
  Status,
  workerState,
} from "../threads/invitation.js";

interface Output {
  _writev(chunks: { chunk: string | Uint8Array; encoding: string }[], done: () => void): void;
}

function packUncaught(error: unknown): Packed | undefined {
  try {
    return error === undefined ? undefined : packThrown(error);
  } catch {
    return packThrown(new Error("it threw something that cannot be sent"));
  }
}

/** Makes the invitation this thread's. Returns what reports an ending that no exit hook would see. */
export function accept(
  invitation: Invitation,
  isNodeWorker: boolean,
): (exitCode: number, error: unknown) => void {
  const { status, reportPort, outputs } = invitation;
  const state = workerState();
  const send = (report: Report): void => reportPort.postMessage(report);
  const reportExit = (exitCode: number, error: unknown): void =>
    send(["exit", exitCode, packUncaught(error)]);
  state.invitation = invitation;
  state.renewLifeline = new LifelineHolder(status, Status.Lifeline).renew;
  if (IS_FOR_BROWSERS || !isNodeWorker) return reportExit;
  atWorkerExit((exitCode, error) => {
    reportExit(exitCode, error);
    announceExit(status, Exit.Done);
  });
  send(["redirected"]);
  add(status, Status.Printed, 1);
  (["stdout", "stderr"] as const).forEach((stream, index) => {
    if (!outputs[index]) return;
    (process?.[stream] as Output)._writev = (chunks, done) => {
      // A small Buffer is a view of a large pool, all of which would be copied.
      for (const { chunk, encoding } of chunks)
        send([stream, typeof chunk === "string" ? chunk : new Uint8Array(chunk), encoding]);
      add(status, Status.Printed, 1);
      done();
    };
  });
  return reportExit;
}
