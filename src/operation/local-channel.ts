import type { WireCodec } from "../codec/codec.js";
import { atWorkerExit } from "../host/exit.js";
import { isNodeWorker } from "../host/thread.js";
import { type Loss, lossOf } from "../memory/loss.js";
import type { Region } from "../memory/region.js";
import { awaitRelease, noticeRelease, runReleaseCallback } from "../memory/release.js";

interface Closable {
  closeAtExit(loss: Loss | undefined): void;
}

/** In a Node worker, the channels that other threads depend on it to close. */
let closeAtExit: Set<LocalChannel> | undefined;

/** What endpoints that were created together, or descend from one handle, have in common on their thread. */
export class LocalChannel {
  private readonly cores = new Set<Closable>();
  private isShared = false;

  constructor(
    readonly region: Region,
    readonly codec: WireCodec,
    /** The ticket of the handle that it came from, or 0. */
    readonly origin: number,
    private onRelease?: (() => void) | undefined,
  ) {}

  add(core: Closable): void {
    this.cores.add(core);
    if (this.isShared) this.closeWithWorker();
  }

  /** Once the endpoint's row has been left or handed off. */
  remove(core: Closable): void {
    this.cores.delete(core);
    if (this.cores.size > 0) return;
    closeAtExit?.delete(this);
    // Forgotten, since a weak sender can still mark the channel as shared.
    const { onRelease } = this;
    this.onRelease = undefined;
    if (this.isShared) noticeRelease(this.region);
    else if (onRelease) runReleaseCallback(onRelease);
  }

  /** Other threads may now hold endpoints. Until then nothing needs watching, or keeping from the collector. */
  markShared(): void {
    if (this.isShared) return;
    this.isShared = true;
    if (this.cores.size > 0) this.closeWithWorker();
    if (this.onRelease) awaitRelease(this.region, this.onRelease);
  }

  closeWithWorker(): void {
    if (!isNodeWorker()) return;
    if (closeAtExit === undefined) {
      const channels = new Set<LocalChannel>();
      closeAtExit = channels;
      atWorkerExit((exitCode, error) => {
        const loss = exitCode !== 0 || error !== undefined ? lossOf(error, exitCode) : undefined;
        for (const channel of channels) for (const core of channel.cores) core.closeAtExit(loss);
      });
    }
    closeAtExit.add(this);
  }
}
