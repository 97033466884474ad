// The explorer starts a thread afresh many thousands of times, and new classes would cost more than all the rest.
// Only one run executes at a time, so all share the bundle's functions and classes, and its other statements are
// run again to reset its state.

import { parseAst } from "rolldown/parseAst";

/** What the bundler puts before each module's text. */
const MODULE_START = /^ {2}\/\/ \S+\.ts$/m;

/** By a module's text, its statements. A planted race leaves most modules as they were. */
const parsed = new Map();

function statementsOf(module) {
  const text = `() => {${module}\n}`;
  const textOf = (node) => (node ? text.slice(node.start, node.end) : "undefined");
  return parseAst(text).body[0].expression.body.body.flatMap((node) => {
    if (node.type !== "VariableDeclaration")
      return { text: textOf(node), isFunction: node.type === "FunctionDeclaration" };
    return node.declarations.map(({ id, init }) => {
      const bound =
        id.type === "Identifier" ? [id] : (id.elements ?? id.properties.map(({ value }) => value));
      return { names: bound.map(({ name }) => name), target: textOf(id), text: textOf(init), init };
    });
  });
}

function isStateless(init, statelessNames) {
  if (init?.type === "ArrowFunctionExpression" || init?.type === "FunctionExpression") return true;
  if (init?.type !== "ClassExpression") return false;
  const hasState = (member) =>
    member.type === "StaticBlock" || (member.static && member.type !== "MethodDefinition");
  const parent = init.superClass?.name;
  const hasFixedParent = init.superClass === null || statelessNames.has(parent) || parent in globalThis;
  return hasFixedParent && !init.body.body.some(hasState);
}

/** From an esbuild IIFE with a global name, a function from globals to its exports in their initial state. */
export function reloadable(bundle, globalNames) {
  const body = bundle.slice(bundle.indexOf("{") + 1, bundle.lastIndexOf("}"));
  const variables = [...globalNames];
  const statelessNames = new Set();
  const functions = [];
  const statements = [];
  for (const module of body.split(MODULE_START)) {
    if (!parsed.has(module)) parsed.set(module, statementsOf(module));
    for (const { names, target, text, init, isFunction } of parsed.get(module)) {
      if (names === undefined) {
        (isFunction ? functions : statements).push(text);
        continue;
      }
      variables.push(...names);
      if (isStateless(init, statelessNames)) statelessNames.add(target);
      statements.push(`(${target} ${statelessNames.has(target) ? "??=" : "="} ${text});`);
    }
  }
  return new Function(`"use strict"; var ${variables}; ${functions.join("\n")}
    return (globalsGiven) => { ({ ${globalNames} } = globalsGiven); ${statements.join("\n")} };`)();
}
