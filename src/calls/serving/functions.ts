import type { Task } from "../protocol/callback.js";

/** What a server can be asked for: the object's own functions and its class's methods, but nothing of `Object.prototype`. */
export class Functions {
  private readonly byName: Map<string, Task>;

  constructor(
    readonly tasks: object,
    private readonly owner: string,
  ) {
    this.byName = new Map(Object.entries(tasks).filter(([, value]) => typeof value === "function"));
    for (let link = tasks; link && Object.getPrototypeOf(link); link = Object.getPrototypeOf(link)) {
      for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(link)))
        if (typeof value === "function" && name !== "constructor" && !this.byName.has(name))
          this.byName.set(name, value);
    }
  }

  /** @throws TypeError */
  named(name: string): Task {
    const task = this.byName.get(name);
    if (task !== undefined) return task;
    throw new TypeError(
      `the ${this.owner} has no function "${name}"; it has ${[...this.byName.keys()].join(", ")}`,
    );
  }
}
