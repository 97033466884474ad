/** Puts `wrapper` in front of a method of one object, for what no event reports. `proceed` calls the method. */
export function intercept(
  target: object,
  name: string,
  wrapper: (proceed: () => unknown, args: unknown[]) => unknown,
): void {
  const method = (target as Record<string, unknown>)[name];
  if (typeof method !== "function") return;
  Object.defineProperty(target, name, {
    configurable: true,
    writable: true,
    value(...args: unknown[]): unknown {
      return wrapper(() => Reflect.apply(method, this, args), args);
    },
  });
}
