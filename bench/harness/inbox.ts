/** Turns a thread's events into one promise for each reply. */
export class Inbox {
  private readonly arrived: unknown[] = [];
  private waiting: { resolve(reply: unknown): void; reject(error: unknown): void } | undefined;
  private failure: unknown;

  readonly deliver = (reply: unknown): void => {
    if (this.waiting) this.waiting.resolve(reply);
    else this.arrived.push(reply);
    this.waiting = undefined;
  };

  readonly fail = (error: unknown): void => {
    this.failure = error;
    this.waiting?.reject(error);
  };

  readonly next = (): Promise<unknown> =>
    new Promise((resolve, reject) => {
      if (this.failure) reject(this.failure);
      else if (this.arrived.length > 0) resolve(this.arrived.shift());
      else this.waiting = { resolve, reject };
    });
}
