// Each module here that has a `-worker` beside it is one library's way to make calls in some direction.

import type { Run } from "../harness/model.js";

/** Imports it only now, in a browser too, so that a fresh program can time that. */
export async function openDirection(name: string): Promise<Run> {
  const { open } = await import(new URL(`../directions/${name}.js`, import.meta.url).href);
  return open();
}
