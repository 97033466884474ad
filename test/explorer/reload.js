// The explorer starts a thread afresh many thousands of times, and new classes would cost more than all the rest.
// Only one run executes at a time, so all share the bundle's functions and classes, and its other statements are
// run again to reset its state.

import { parseAst } from "rolldown/parseAst";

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
  const textOf = ({ start, end }) => bundle.slice(start, end);
  const [wrapper] = parseAst(bundle).body.at(-1).declarations;
  const names = [...globalNames];
  const statelessNames = new Set();
  const functions = [];
  const statements = [];
  for (const node of wrapper.init.callee.body.body) {
    if (node.type === "FunctionDeclaration") functions.push(textOf(node));
    else if (node.type !== "VariableDeclaration") statements.push(textOf(node));
    else {
      for (const { id, init } of node.declarations) {
        const pattern =
          id.type === "Identifier" ? [id] : (id.elements ?? id.properties.map(({ value }) => value));
        names.push(...pattern.map(({ name }) => name));
        if (isStateless(init, statelessNames)) statelessNames.add(id.name);
        statements.push(
          `(${textOf(id)} ${statelessNames.has(id.name) ? "??=" : "="} ${init ? textOf(init) : "undefined"});`,
        );
      }
    }
  }
  return new Function(`"use strict"; var ${names}; ${functions.join("\n")}
    return (globalsGiven) => { ({ ${globalNames} } = globalsGiven); ${statements.join("\n")} };`)();
}
