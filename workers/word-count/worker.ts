import { workerData } from "node:worker_threads";
import { attach } from "sabchan";
import type { Report, Setup } from "./count-folder.js";
import { readWords } from "./words.js";

/** This many of the longest words still fit the default `maxMessageBytes`. */
const WORDS_PER_MESSAGE = 2048;

const setup: Setup = workerData;
const paths = attach(setup.paths);
const reports = attach(setup.reports);
const counts = new Map<string, number>();

function sendCounts(): void {
  reports.sendSync({ kind: "words", counts });
  counts.clear();
}

function countWord(word: string): void {
  counts.set(word, (counts.get(word) ?? 0) + 1);
  if (counts.size === WORDS_PER_MESSAGE) sendCounts();
}

function countFile(path: string): Report {
  try {
    const bytes = readWords(path, countWord);
    return bytes === "binary" ? { kind: "skipped", path, reason: bytes } : { kind: "counted", bytes };
  } catch (error) {
    const { syscall, code } = error as NodeJS.ErrnoException;
    if (syscall === undefined) throw error;
    return { kind: "skipped", path, reason: "unreadable", code };
  }
}

// Blocks while there is no path to take, and ends when the main thread has closed its sender.
for (const path of paths) reports.sendSync(countFile(path));
sendCounts();
paths.close();
reports.close();
