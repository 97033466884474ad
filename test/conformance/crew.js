// Workers that cases share, started on first use.

import { ChannelError } from "sabchan";

function connect(thread) {
  const pending = new Map();
  let lastId = 0;
  thread.onMessage(({ id, result, failure }) => {
    const call = pending.get(id);
    pending.delete(id);
    if (!failure) call?.resolve(result);
    else
      call?.reject(
        failure.code ? new ChannelError(failure.code, failure.message) : new Error(failure.message),
      );
  });
  const run = (task, args) =>
    new Promise((resolve, reject) => {
      pending.set(++lastId, { resolve, reject });
      thread.post({ id: lastId, task, args });
    });
  return { thread, run };
}

export class Crew {
  #host;
  #members = [];

  constructor(host) {
    this.#host = host;
  }

  /** Runs one of the peer's tasks on the worker of that index. */
  run(index, task, ...args) {
    this.#members[index] ??= connect(this.#host.spawn());
    return this.#members[index].run(task, args);
  }

  async dismiss() {
    await Promise.all(this.#members.splice(0).map(({ thread }) => thread.terminate()));
  }
}
