// Imports in src/ point one way. Imports of types count too.

import { readdirSync, readFileSync } from "node:fs";
import { join, posix, sep } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../examples/programs.js";

/** From the top down. A file may import from its own folder, and from any layer below. */
const LAYERS = [
  ["workers"],
  ["calls"],
  ["index.ts"],
  ["channel"],
  ["operation"],
  ["wait"],
  ["flavor"],
  ["supervise"],
  ["memory"],
  ["codec"],
  ["host", "sync"],
  ["describe.ts", "empty.ts", "errors.ts", "views.ts"],
];

const depthOf = (file) => LAYERS.findIndex((layer) => layer.includes(file.split("/")[0]));

function importsOf(file) {
  const source = readFileSync(join(ROOT, "src", file), "utf8");
  const paths = source.matchAll(/^(?! *(?:\/?\*|\/\/)).*\b(?:from |import |import\()"(\.[^"]*)\.js"/gm);
  return [...paths].map(([, path]) => posix.join(posix.dirname(file), `${path}.ts`));
}

const graph = new Map(
  readdirSync(join(ROOT, "src"), { recursive: true })
    .filter((file) => file.endsWith(".ts"))
    .map((file) => file.replaceAll(sep, "/"))
    .map((file) => [file, importsOf(file)]),
);

function circlesIn(imports) {
  const circles = [];
  const finished = new Set();
  function visit(file, trail) {
    if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file].join(" → "));
    else if (!finished.has(file)) {
      for (const next of new Set(imports.get(file))) visit(next, [...trail, file]);
      finished.add(file);
    }
  }
  for (const file of imports.keys()) visit(file, []);
  return circles;
}

test("every file is in a layer, and its imports are found", () => {
  expect([...graph.keys()].filter((file) => depthOf(file) < 0)).toEqual([]);
  expect([...graph.values()].flat().filter((file) => !graph.has(file))).toEqual([]);
  expect(graph.get("index.ts")).toEqual(expect.arrayContaining(["errors.ts", "channel/receiver.ts"]));
});

test("no import points up", () => {
  const upward = [...graph].flatMap(([file, imports]) =>
    imports.filter((other) => depthOf(other) < depthOf(file)).map((other) => `${file} → ${other}`),
  );
  expect(upward).toEqual([]);
});

test("no imports form a circle", () => {
  expect(circlesIn(new Map(Object.entries({ a: ["b"], b: ["c"], c: ["b"] })))).toEqual(["b → c → b"]);
  expect(circlesIn(graph)).toEqual([]);
});
