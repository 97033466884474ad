/** The built-in class of a value, such as "Map". Unlike `instanceof`, it works across realms. */
export function classOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

/** Names a value for an error message, briefly. */
export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "a function";
  return typeof value === "object" && value !== null ? classOf(value) : String(value);
}

export function wrongType(name: string, expected: string, actual: unknown): TypeError {
  return new TypeError(`${name} must be ${expected}, got ${describe(actual)}`);
}

export function checkInteger(name: string, value: unknown, min: number, max: number): number {
  if (Number.isInteger(value) && (value as number) >= min && (value as number) <= max) return value as number;
  const Wrong = typeof value === "number" ? RangeError : TypeError;
  throw new Wrong(`${name} must be an integer from ${min} to ${max}, got ${describe(value)}`);
}

/** `undefined` passes, as a limit that was not given. */
export function checkMilliseconds(name: string, value: unknown = 0): void {
  if (typeof value !== "number") throw wrongType(name, "a number of milliseconds", value);
  if (!(value >= 0)) throw new RangeError(`${name} must be 0 or more milliseconds, got ${value}`);
}
