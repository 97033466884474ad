// Long text through TextDecoder and TextEncoder, for hosts without Buffer. They refuse shared memory, so the bytes
// pass through a private buffer. They also alter some text, so each method says when its result was not exact.

export const beyondLatin1 = /[\u0100-\uffff]/;

const CHUNK_BYTES = 1 << 16;

class WebText {
  private readonly scratch = new Uint8Array(CHUNK_BYTES);
  /** Really windows-1252, which moves most of 0x80–0x9f beyond Latin-1 and keeps every other byte. */
  private readonly narrow = new TextDecoder("latin1");
  /** Turns a lone surrogate into U+FFFD. */
  private readonly wide = new TextDecoder("utf-16le", { ignoreBOM: true });
  private readonly encoder = new TextEncoder();

  tryRead(units: Uint8Array | Uint16Array): string | undefined {
    const { buffer, byteOffset, byteLength } = units;
    const isWide = byteLength > units.length;
    let text = "";
    for (let done = 0; done < byteLength; done += CHUNK_BYTES) {
      const size = Math.min(CHUNK_BYTES, byteLength - done);
      this.scratch.set(new Uint8Array(buffer, byteOffset + done, size));
      const part = (isWide ? this.wide : this.narrow).decode(this.scratch.subarray(0, size));
      if (isWide ? part.includes("\ufffd") : beyondLatin1.test(part)) return undefined;
      text += part;
    }
    return text;
  }

  /** May have written part of the text when it returns false. */
  tryWriteAscii(text: string, to: Uint8Array, at: number): boolean {
    if (beyondLatin1.test(text)) return false;
    for (let done = 0; done < text.length; done += CHUNK_BYTES) {
      const part = text.slice(done, done + CHUNK_BYTES);
      const bytes = this.scratch.subarray(0, part.length);
      // With one byte of room for each unit, only ASCII fits.
      if (this.encoder.encodeInto(part, bytes).read !== part.length) return false;
      to.set(bytes, at + done);
    }
    return true;
  }
}

let instance: WebText | null | undefined;

/** Null in an AudioWorklet, and where a polyfill knows only UTF-8. */
export function webText(): WebText | null {
  if (instance === undefined) {
    try {
      instance = "encodeInto" in TextEncoder.prototype ? new WebText() : null;
    } catch {
      instance = null;
    }
  }
  return instance;
}
