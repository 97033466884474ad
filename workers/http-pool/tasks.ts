import { scryptSync } from "node:crypto";
import { expose } from "sabchan/workers";

export const tasks = expose({
  hash: (text: string) => scryptSync(text, "salt", 16).toString("hex"),
});
