// A report of the public types: what each entry point exports, and every declaration that those refer to.
// It leaves out comments, private members and file names, so it changes only when users could tell.

import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseSync } from "rolldown/utils";
import { ROOT } from "../examples/programs.js";

const manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));

/** For each entry point, what users import, its declarations, and the checked-in report. */
export const ENTRY_POINTS = Object.entries(manifest.exports)
  .filter(([, conditions]) => conditions.import)
  .map(([subpath, conditions]) => {
    const name = manifest.name + subpath.slice(1);
    return {
      name,
      types: join(ROOT, conditions.import.types),
      report: join(ROOT, "test/api", `${name.replaceAll("/", "-")}.api.txt`),
    };
  });

function* nodesIn(value) {
  if (typeof value !== "object" || value === null || isPrivate(value)) return;
  if (value.type) yield value;
  for (const child of Object.values(value)) yield* nodesIn(child);
}

function isPrivate(member) {
  return member.accessibility === "private" || member.key?.type === "PrivateIdentifier";
}

/** The names in a declaration that stand for a type or a value, unlike those of members and parameters. */
function* referencesIn(declaration) {
  for (const node of nodesIn(declaration)) {
    if (node.type === "TSImportType")
      throw new Error("a public type is inferred from another file; write it out");
    const heritage = node.type === "TSInterfaceHeritage" || node.type === "TSClassImplements";
    let name =
      node.typeName ??
      node.exprName ??
      node.superClass ??
      (heritage ? node.expression : node.computed && node.key);
    while (name?.left ?? name?.object) name = name.left ?? name.object;
    if (name?.name) yield name.name;
  }
}

class Module {
  /** By name: its statements, of which overloads make several. */
  declarations = new Map();
  /** By name: the `[path, name]` that an import or a re-export stands for. */
  aliases = new Map();
  /** By name: whether it is exported only as a type. */
  exported = new Map();

  constructor(path) {
    this.source = readFileSync(path, "utf8");
    const { program, comments, errors } = parseSync(path, this.source);
    if (errors.length > 0) throw new Error(`${path}: ${errors[0].message}`);
    this.comments = comments;
    for (const statement of program.body) this.add(statement, path);
  }

  add(statement, path) {
    if (/^Export(All|Default)/.test(statement.type)) throw new Error(`${path}: export each thing by name`);
    const isExport = statement.type === "ExportNamedDeclaration";
    const from = statement.source && join(dirname(path), statement.source.value.replace(/\.js$/, ".d.ts"));
    for (const { local, imported, exported, exportKind } of statement.specifiers ?? []) {
      const { name } = exported ?? local;
      if (from) this.aliases.set(name, [from, (imported ?? local).name]);
      else if (name !== local.name) this.aliases.set(name, [path, local.name]);
      if (isExport) this.exported.set(name, [exportKind, statement.exportKind].includes("type"));
    }
    const declaration = statement.declaration ?? statement;
    for (const { id } of declaration.declarations ?? (declaration.id ? [declaration] : [])) {
      this.declarations.set(id.name, [...(this.declarations.get(id.name) ?? []), declaration]);
      if (isExport) this.exported.set(id.name, false);
    }
  }

  print(declaration) {
    const members = declaration.type === "ClassDeclaration" ? declaration.body.body : [];
    // That a constructor is private is part of the API.
    const hidden = [
      ...this.comments,
      ...members.filter((member) => isPrivate(member) && member.kind !== "constructor"),
    ];
    let text = "";
    let at = declaration.start;
    for (const { start, end } of hidden.sort((one, other) => one.start - other.start)) {
      if (start < at || end > declaration.end) continue;
      text += this.source.slice(at, start);
      at = end;
    }
    text += this.source.slice(at, declaration.end);
    return text.replace(/\s*\n/g, "\n").replace(/^declare /, "");
  }
}

export function reportOf(entry) {
  const modules = new Map();
  const moduleAt = (path) => modules.get(path) ?? modules.set(path, new Module(path)).get(path);
  const printed = new Map();

  function reach(path, name) {
    const module = moduleAt(path);
    if (module.aliases.has(name)) return reach(...module.aliases.get(name));
    const declarations = module.declarations.get(name);
    if (declarations === undefined || printed.has(declarations)) return;
    printed.set(declarations, { name, text: declarations.map((part) => module.print(part)).join("\n") });
    for (const part of declarations) for (const reference of referencesIn(part)) reach(path, reference);
  }

  const { exported } = moduleAt(entry);
  const names = [...exported.keys()].sort();
  for (const name of names) reach(entry, name);
  const list = names.map((name) => `    ${exported.get(name) ? "type " : ""}${name},\n`).join("");
  const texts = [...printed.values()].sort((one, other) => one.name.localeCompare(other.name, "en"));
  return `${[`export {\n${list}};`, ...texts.map(({ text }) => text)].join("\n\n")}\n`;
}
