import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as sabchan from "sabchan";
import { expect, test } from "vitest";
import { ROOT } from "../examples/programs.js";
import { readPage } from "./pages.js";

const codeInReference = (readPage("docs/api.md").match(/`[^`\n]+`/g) ?? []).join();
const undocumented = (names) => names.filter((name) => !new RegExp(`\\b${name}\\b`).test(codeInReference));
const declarations = (file) => readFileSync(join(ROOT, "dist/types", file), "utf8");

function membersOf(object) {
  const prototype = Object.getPrototypeOf(object);
  return prototype === Object.prototype
    ? []
    : [...Object.getOwnPropertyNames(prototype), ...membersOf(prototype)];
}

test("the reference names every exported value and type", () => {
  const lists = [...declarations("index.d.ts").matchAll(/\{([^}]*)\}/g)];
  const names = lists.flatMap(([, list]) => list.match(/\w+/g) ?? []).filter((word) => word !== "type");
  expect(names).toEqual(expect.arrayContaining(Object.keys(sabchan)));
  expect(undocumented(names)).toEqual([]);
});

test("the reference names every member of every endpoint", () => {
  const { bounded, broadcast, oneshot, slot } = sabchan;
  const endpoints = [...bounded(1), ...oneshot(), ...slot(), ...broadcast(1), bounded(1)[0].downgrade()];
  expect(undocumented(endpoints.flatMap(membersOf).filter((name) => name !== "constructor"))).toEqual([]);
});

test("the reference for pools names every export, member and option", () => {
  const code = readPage("docs/workers-api.md")
    .match(/`[^`\n]+`/g)
    .join();
  const exported = [...declarations("workers/index.d.ts").matchAll(/\{([^}]*)\}/g)].flatMap(([, list]) =>
    list.match(/\b(?!type\b)\w+/g),
  );
  const members = declarations("workers/types.d.ts").match(/(?<=^ {4}(readonly )?)\w+(?=\??[:(])/gm);
  expect(members).toEqual(expect.arrayContaining(["cancelGrace", "callSync", "terminate"]));
  expect([...exported, ...members].filter((name) => !new RegExp(`\\b${name}\\b`).test(code))).toEqual([]);
});

test("the reference names every error code", () => {
  const [union] = declarations("errors.d.ts").match(/type ChannelErrorCode =[^;]+/);
  expect(undocumented(union.match(/(?<=")[A-Z_]+(?=")/g))).toEqual([]);
});
