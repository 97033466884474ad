// Reads a file a chunk at a time, so that its size does not matter.

import { closeSync, openSync, readSync } from "node:fs";

/** A word is a run of letters. A longer run than this is data, and is not counted. */
const MAX_WORD_LENGTH = 64;
const LETTERS = /[\p{L}\p{M}]+/gu;
const chunk = Buffer.alloc(64 * 1024);

/** Passes on each word in the text. Returns the last one instead if the text may have cut it short. */
function scan(text: string, onWord: (word: string) => void): string {
  for (let match = LETTERS.exec(text); match; match = LETTERS.exec(text)) {
    const [run] = match;
    const isWord = run.length <= MAX_WORD_LENGTH;
    if (LETTERS.lastIndex === text.length) {
      LETTERS.lastIndex = 0;
      return isWord ? run : "x".repeat(MAX_WORD_LENGTH + 1);
    }
    if (isWord) onWord(run.toLowerCase());
  }
  return "";
}

/** Returns the size of the UTF-8 file, or "binary" if its first chunk holds a zero byte. */
export function readWords(path: string, onWord: (word: string) => void): number | "binary" {
  const file = openSync(path, "r");
  try {
    const decoder = new TextDecoder();
    let bytes = 0;
    let unfinished = "";
    for (let length = readSync(file, chunk); length > 0; length = readSync(file, chunk)) {
      const read = chunk.subarray(0, length);
      if (bytes === 0 && read.includes(0)) return "binary";
      bytes += length;
      unfinished = scan(unfinished + decoder.decode(read, { stream: true }), onWord);
    }
    scan(`${unfinished} `, onWord);
    return bytes;
  } finally {
    closeSync(file);
  }
}
