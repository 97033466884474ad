// As much of Promise as the library and the streams use, on a modelled event loop, since a run must be synchronous.

/** The host of the run that is executing. */
let host;

export function directPromisesTo(current) {
  host = current;
}

export class LoopPromise {
  #reactions = [];
  #settled = undefined;
  #isHandled = false;

  constructor(start) {
    let isResolved = false;
    const settle = (ok) => (outcome) => {
      if (isResolved) return;
      isResolved = true;
      if (ok && outcome instanceof LoopPromise) {
        const adopt = (isOk) => (adopted) => this.#settle(isOk, adopted);
        host.microtasks.push(() => outcome.then(adopt(true), adopt(false)));
      } else this.#settle(ok, outcome);
    };
    try {
      start(settle(true), settle(false));
    } catch (error) {
      settle(false)(error);
    }
  }

  static resolve(value) {
    return value instanceof LoopPromise ? value : new LoopPromise((resolve) => resolve(value));
  }

  static reject(error) {
    return new LoopPromise((_, reject) => reject(error));
  }

  static all(values) {
    return new LoopPromise((resolve, reject) => {
      const results = [];
      let left = values.length;
      if (left === 0) resolve(results);
      values.forEach((value, index) => {
        LoopPromise.resolve(value).then((result) => {
          results[index] = result;
          if (--left === 0) resolve(results);
        }, reject);
      });
    });
  }

  // biome-ignore lint/suspicious/noThenProperty: it stands in for Promise
  then(onValue, onError) {
    this.#isHandled = true;
    host.unhandled.delete(this);
    return new LoopPromise((resolve, reject) => {
      (this.#settled ? host.microtasks : this.#reactions).push(() => {
        const { ok, outcome } = this.#settled;
        const handler = ok ? onValue : onError;
        try {
          if (handler) resolve(handler(outcome));
          else (ok ? resolve : reject)(outcome);
        } catch (error) {
          if (host.run.isSuspended) throw error;
          reject(error);
        }
      });
    });
  }

  catch(onError) {
    return this.then(undefined, onError);
  }

  finally(onEnd) {
    return this.then(onEnd, onEnd).then(() => this);
  }

  #settle(ok, outcome) {
    this.#settled = { ok, outcome };
    if (!ok && !this.#isHandled) host.unhandled.set(this, outcome);
    host.microtasks.push(...this.#reactions.splice(0));
  }
}

/** Applies `map` to a value, or to what its promise gives. */
export function whenDone(value, map) {
  return value instanceof LoopPromise ? value.then(map) : map(value);
}
