import { attach, bounded } from "sabchan";

registerProcessor(
  "player",
  class extends AudioWorkletProcessor {
    constructor({ processorOptions }) {
      super();
      this.samples = attach(processorOptions.samples);
      const [tx, rx] = bounded(1);
      tx.trySend(processorOptions.value);
      this.port.postMessage(rx.tryRecv());
    }

    process(_, [[output]]) {
      // Offline rendering has no deadline and would outrun any producer. A live worklet plays silence instead.
      while (this.samples.length < output.length)
        if (this.samples.isDisconnected && this.samples.isEmpty) return false;
      this.samples.tryRecvMany(output);
      return true;
    }
  },
);
