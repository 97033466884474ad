// The loops that make calls and check their answers.

import { type Answer, isAnswerTo, type Question, question } from "../pools/tasks.js";

function check(id: number, answer: Answer): void {
  if (!isAnswerTo(id, answer)) throw new Error(`answer ${id} is wrong`);
}

export function askBlocking(quote: (question: Question) => Answer, count: number): void {
  for (let id = 0; id < count; id++) check(id, quote(question(id)));
}

export async function askAwaiting(
  quote: (question: Question) => Promise<Answer>,
  count: number,
): Promise<void> {
  for (let id = 0; id < count; id++) check(id, await quote(question(id)));
}
