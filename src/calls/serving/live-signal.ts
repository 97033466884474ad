// A real AbortSignal whose getters first read the link, since a thread that never awaits gets no event.

interface Source {
  look(): void;
}

const SOURCE = Symbol("source");

let livePrototype: object | undefined;

function makePrototype(): object {
  const prototype = Object.create(AbortSignal.prototype);
  for (const key of ["aborted", "reason", "throwIfAborted"]) {
    Object.defineProperty(prototype, key, {
      configurable: true,
      get(this: { [SOURCE]?: Source }): unknown {
        this[SOURCE]?.look();
        return Reflect.get(AbortSignal.prototype, key, this);
      },
    });
  }
  return prototype;
}

export function liveController(source: Source): AbortController {
  const controller = new AbortController();
  const { signal } = controller;
  livePrototype ??= makePrototype();
  Object.setPrototypeOf(signal, livePrototype);
  Object.defineProperty(signal, SOURCE, { value: source });
  return controller;
}
