type Slice = (this: Uint8Array, start: number, end: number) => string;
type Write = (this: Uint8Array, text: string, at: number, length: number) => number;

/** The methods behind `Buffer`'s `toString` and `write`. They take any `Uint8Array`, shared or not. */
export interface NativeText {
  readonly latin1Slice: Slice;
  readonly ucs2Slice: Slice;
  readonly latin1Write: Write;
  readonly ucs2Write: Write;
}

/** The methods are undocumented and polyfills lack them, so they are tried before they are trusted. */
function probe(): NativeText | false {
  try {
    const host = globalThis as unknown as { Buffer: { prototype: NativeText } };
    const { latin1Slice, ucs2Slice, latin1Write, ucs2Write } = host.Buffer.prototype;
    const bytes = new Uint8Array(new SharedArrayBuffer(16), 8);
    latin1Write.call(bytes, "\x80\xff", 0, 2);
    ucs2Write.call(bytes, "\ufeff\ud800", 2, 4);
    const exact = latin1Slice.call(bytes, 0, 2) + ucs2Slice.call(bytes, 2, 6) === "\x80\xff\ufeff\ud800";
    return exact && { latin1Slice, ucs2Slice, latin1Write, ucs2Write };
  } catch {
    return false;
  }
}

let probed: NativeText | false | undefined;

export function nativeText(): NativeText | false {
  probed ??= probe();
  return probed;
}

const isDeno = "Deno" in globalThis;

/** As `nativeText`, where writing pays too. Deno's `Buffer` writes and fills in script, far slower than a plain loop. */
export function nativeWriting(): NativeText | false {
  return !isDeno && nativeText();
}
