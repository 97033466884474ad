// A script's calls on streams. An endpoint gets its stream at the first of them.
//
//   rx.read        a reader's read: the message, "DONE", or "ABORTED" once the reader is released
//   rx.release     releases the reader; the next read gets a new one
//   rx.cancel      cancels through the reader
//   rx.pipe        pipes into a sink, and gives `{ ids, isAborted }`
//   tx.write       a writer's write, with `propagateAbort`
//   tx.abortWrite  aborts through the writer

export const ABORTED = Object.freeze({ code: "ABORTED", message: "given up" });

export class StreamCalls {
  #reader = undefined;
  #readable = undefined;
  #writer = undefined;

  constructor(library, host, end) {
    Object.assign(this, { library, host, end });
  }

  get #stream() {
    this.#readable ??= this.library.toReadable(this.end);
    return this.#readable;
  }

  get #reading() {
    this.#reader ??= this.#stream.getReader();
    return this.#reader;
  }

  get #writing() {
    this.#writer ??= this.library.toWritable(this.end, { propagateAbort: true }).getWriter();
    return this.#writer;
  }

  read({ toId }) {
    const reader = this.#reading;
    return reader.read().then(
      ({ done, value }) => (done ? "DONE" : toId(value)),
      (error) => {
        throw reader === this.#reader ? error : ABORTED;
      },
    );
  }

  release() {
    this.#reading.releaseLock();
    this.#reader = undefined;
  }

  cancel() {
    return this.#reading.cancel();
  }

  pipe({ toId, wait }) {
    const ids = [];
    const sink = new this.host.globals.WritableStream({ write: (chunk) => void ids.push(toId(chunk)) });
    return this.#stream.pipeTo(sink, wait).then(
      () => ({ ids, isAborted: false }),
      (error) => {
        if (error !== ABORTED) throw error;
        return { ids, isAborted: true };
      },
    );
  }

  write({ message }) {
    return this.#writing.write(message);
  }

  abortWrite() {
    return this.#writing.abort(ABORTED);
  }
}
