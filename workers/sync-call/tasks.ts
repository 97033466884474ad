import { readFile } from "node:fs/promises";
import { expose } from "sabchan/workers";

export const tasks = expose({
  load: async (path: string) => JSON.parse(await readFile(path, "utf8")) as { name: string },
});
