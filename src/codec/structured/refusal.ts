/** Thrown at a value that cannot be carried. It gathers its path as it unwinds, so success pays nothing. */
export class Refusal {
  private path = "";

  constructor(
    private readonly what: string,
    private readonly advice = "",
  ) {}

  /** `via` is the method that lists a collection's items, such as ".values()". */
  within(key: string | number, via: string): void {
    const name = String(key);
    const step = /^[a-z_$][\w$]*$/i.test(name)
      ? `.${name}`
      : `[${/^\d+$/.test(name) ? name : JSON.stringify(name)}]`;
    this.path = via + step + this.path;
  }

  toError(root = "value"): TypeError {
    return new TypeError(`cannot send ${this.what} at ${root}${this.path}${this.advice}`);
  }
}
