// These files are type-checked and never run.

type Same<A, B> = (<V>() => V extends A ? 1 : 2) extends <V>() => V extends B ? 1 : 2 ? true : false;

/** `typeOf(value).is<T>()` compiles only if the type is exactly `T`: not wider, narrower or `any`. */
export declare function typeOf<Actual>(value: Actual): {
  is<Expected>(...mismatch: Same<Actual, Expected> extends true ? [] : [never]): void;
};

// @ts-expect-error wider
typeOf(1 as number).is<number | string>();
// @ts-expect-error any
typeOf(JSON.parse("1")).is<number>();
