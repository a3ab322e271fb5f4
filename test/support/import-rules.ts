// The rules for imports between Whelk's own source files. Type imports and `import()` count too.

import fs from "node:fs";
import path from "node:path";
import ts from "typescript";

/** The source files that each source file imports. Paths are relative to the checkout, with `/`. */
export type ImportGraph = ReadonlyMap<string, readonly string[]>;

const SOURCE_FOLDERS = ["cli", "generators", "runtime"];

/** A file may import from its own layer and from those before it. The longest match names its layer. */
const LAYERS = [
  ["runtime/"],
  ["generators/output.ts", "generators/own-files.ts"],
  ["generators/spec/"],
  ["generators/model/"],
  ["generators/emit/"],
  ["generators/plan/"],
  ["generators/"],
  ["cli/"],
];

const CORE_MAY_IMPORT = /^runtime\/(?:core\/|validation\/|http\/(?:router|url)\.ts$)/;

export function graphOf(sources: Readonly<Record<string, string>>): ImportGraph {
  return new Map(
    Object.entries(sources).map(([file, text]) => [
      file,
      ts
        .preProcessFile(text)
        .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
        .map(({ fileName }) => path.posix.join(path.posix.dirname(file), fileName))
        .map((target) => target.replace(/\.js$/, ".ts")),
    ]),
  );
}

export function readSources(root: string): Record<string, string> {
  const files = SOURCE_FOLDERS.flatMap((folder) =>
    fs
      .readdirSync(path.join(root, folder), { recursive: true, encoding: "utf8" })
      .filter((file) => file.endsWith(".ts"))
      .map((file) => `${folder}/${file.replaceAll(path.sep, "/")}`),
  );
  return Object.fromEntries(
    files.sort().map((file) => [file, fs.readFileSync(path.join(root, file), "utf8")]),
  );
}

function layerOf(file: string): { rank: number; prefix: string } | undefined {
  return LAYERS.flatMap((prefixes, rank) => prefixes.map((prefix) => ({ rank, prefix })))
    .filter(({ prefix }) => file.startsWith(prefix))
    .sort((one, other) => other.prefix.length - one.prefix.length)[0];
}

/** The folder of `generators/emit/` that holds a file. `code/` is shared, and is no emitter. */
function emitterOf(file: string): string | undefined {
  return /^generators\/emit\/(?!code\/)([^/]+)\//.exec(file)?.[1];
}

function brokenRule(file: string, target: string): string | undefined {
  const [from, to] = [layerOf(file), layerOf(target)];
  if (!from || !to) return "source files import only source files";
  if (to.rank > from.rank) return `${to.prefix} is a later layer than ${from.prefix}`;
  const emitter = emitterOf(target);
  if (file.startsWith("generators/emit/") && emitter && emitter !== emitterOf(file))
    return "emitters share code only through generators/emit/code/";
  if (file.startsWith("runtime/core/") && !CORE_MAY_IMPORT.test(target))
    return "runtime/core/ imports only core/, validation/, http/router.ts and http/url.ts";
  return undefined;
}

/** One cycle for each import that closes one in a depth-first search. */
function cyclesIn(graph: ImportGraph): string[][] {
  const cycles: string[][] = [];
  const visited = new Set<string>();
  const visit = (file: string, trail: readonly string[]): void => {
    if (trail.includes(file)) cycles.push([...trail.slice(trail.indexOf(file)), file]);
    if (visited.has(file)) return;
    visited.add(file);
    for (const target of new Set(graph.get(file))) visit(target, [...trail, file]);
  };
  for (const file of graph.keys()) visit(file, []);
  return cycles;
}

export function importViolations(graph: ImportGraph): string[] {
  const forbidden = [...graph].flatMap(([file, targets]) =>
    [...new Set(targets)].flatMap((target) => {
      const rule = brokenRule(file, target);
      return rule ? [`${file} imports ${target}: ${rule}`] : [];
    }),
  );
  return [...forbidden, ...cyclesIn(graph).map((cycle) => `Import cycle: ${cycle.join(" -> ")}`)];
}
