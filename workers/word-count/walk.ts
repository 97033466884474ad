import { readdir } from "node:fs/promises";
import { join } from "node:path";

export interface Skip {
  path: string;
  reason: "binary" | "link or special file" | "unreadable";
  /** Why it was unreadable, such as `EACCES`. */
  code?: string;
}

/** The regular files under a folder. Links are not followed, so nothing loops or is counted twice. */
export async function* walk(root: string, onSkip: (skip: Skip) => void): AsyncGenerator<string> {
  const folders = [root];
  for (let folder = folders.pop(); folder !== undefined; folder = folders.pop()) {
    const entries = await readdir(folder, { withFileTypes: true }).catch(({ code }) => {
      onSkip({ path: folder as string, reason: "unreadable", code });
      return [];
    });
    for (const entry of entries) {
      const path = join(folder, entry.name);
      if (entry.isFile()) yield path;
      else if (entry.isDirectory()) folders.push(path);
      else onSkip({ path, reason: "link or special file" });
    }
  }
}
