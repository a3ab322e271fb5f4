// Imported specs meet the same checks as written ones. What those refuse is loosened, with a note.

import { parseSource } from "../../spec/parse.ts";
import { Problems, type Place, type Problem, type Source } from "../../spec/problems.ts";
import { isJsonObject, isList, type Json, type Node } from "../../spec/tree.ts";
import type { Difference, Spec } from "./document.ts";
import type { SchemaImporter } from "./schemas.ts";

/** The keys on the way to a place. */
function pathTo(node: Node, offset: number): string[] {
  const holds = ({ start, end }: Place): boolean => start <= offset && offset < end;
  if (node.kind === "scalar") return [];
  const entries =
    node.kind === "map"
      ? [...node.entries]
      : node.items.map((value, index) => [String(index), { keyAt: value.at, value }] as const);
  const [key, entry] =
    entries.findLast(([, { keyAt, value }]) => holds(keyAt) || holds(value.at)) ?? [];
  // A mapping starts where its first key does, and then it is the mapping that is meant.
  if (
    key === undefined ||
    !entry ||
    (node.kind === "map" &&
      offset === node.at.start &&
      offset > 0 &&
      entry.keyAt.start === offset &&
      node.at.source.text[offset - 1] !== "\n")
  )
    return [];
  return [key, ...pathTo(entry.value, offset)];
}

/** A schema on the way to a problem, and the keys that lead on from it. */
interface PathStep {
  readonly spec: Spec;
  readonly rest: readonly string[];
}

const USE_KEYS = ["required", "nullable", "description", "deprecated", "readOnly"];

function replace(spec: Spec, type: string): void {
  for (const [key, value] of Object.entries(spec))
    if (!USE_KEYS.includes(key) && !(key === "style" && value === "json")) delete spec[key];
  spec["type"] = type;
}

/** A loosened member may now take the values of another, which `oneOf` would refuse. */
function allowOverlap(stops: readonly PathStep[]): void {
  for (const { spec } of stops.filter((stop) => stop.spec["oneOf"] && !stop.spec["discriminator"]))
    Object.assign(spec, { anyOf: spec["oneOf"], oneOf: undefined });
}

function causeOf({ message }: Problem): string {
  return message.replace(/ To (?:allow|mean|recurse).*| Make the field.*| Rewrite it.*/, "");
}

export class Repairer {
  private readonly importer: SchemaImporter;
  private readonly trees = new WeakMap<Source, Node | undefined>();

  constructor(importer: SchemaImporter) {
    this.importer = importer;
  }

  /** Gives a function that repairs the problem, if it lies in a schema. All are found before any is repaired. */
  plan(problem: Problem, files: ReadonlyMap<string, Spec>): (() => void) | undefined {
    const { code, at } = problem;
    const stops = typeof at === "string" ? [] : this.stopsTo(at, files);
    const last = stops.at(-1);
    if (!last) return undefined;
    const [key = "", index] = last.rest;
    if (code === "bad-discriminator")
      return this.dropper(
        stops.findLast(({ spec }, place) => spec["discriminator"] && place < stops.length - 1) ??
          last,
        "discriminator",
        "not-imported",
        "The members have no tags of their own, so each is tried in turn.",
      );
    if (key === "default" || key === "example")
      return this.dropper(last, key, "not-imported", `${causeOf(problem)} It is dropped.`);
    if (code === "unknown-format")
      return this.dropper(last, "format", "not-imported", `${causeOf(problem)} It is dropped.`);
    if (key === "pattern") {
      const drop = this.dropper(last, key, "not-enforced", `${causeOf(problem)} It is dropped.`);
      return () => (drop(), allowOverlap(stops));
    }
    const { spec } = last;
    const { enum: values } = spec;
    if (code === "bad-enum" && isList(values) && values.length > 1) {
      return () =>
        (spec["enum"] = isList(spec["enum"])
          ? spec["enum"].filter((value) => value !== values[Number(index)])
          : undefined);
    }
    if (code === "extends-cycle" && stops.length > 1 && spec["extends"])
      return () => this.name(spec);
    return () => (this.loosen(spec, problem), allowOverlap(stops));
  }

  private dropper({ spec }: PathStep, key: string, code: Difference, message: string): () => void {
    const origin = this.importer.origins.get(spec);
    return () => {
      this.importer.document.note(code, origin?.keys[key] ?? origin?.pointer ?? "", message);
      delete spec[key];
    };
  }

  /** A schema may refer to one that it is a part of, but not extend it in place. */
  private name(spec: Spec): void {
    const { origins } = this.importer;
    if (!spec["extends"]) return;
    const named = { ...spec, required: undefined };
    origins.set(named, origins.get(spec) ?? { pointer: "", keys: {} });
    replace(spec, this.importer.hoist(named));
  }

  private loosen(spec: Spec, problem: Problem): void {
    const { document, origins } = this.importer;
    const pointer = origins.get(spec)?.pointer ?? "";
    const fields = Object.values(
      isJsonObject(spec["properties"]) ? spec["properties"] : {},
    ) as Spec[];
    if (problem.message.includes("without end") && problem.code === "unsatisfiable") {
      const nested = fields.filter(
        (field) =>
          field["required"] !== false &&
          !/^(?:string|integer|number|boolean|any)$/.test(field["type"] as string),
      );
      for (const field of nested) field["required"] = false;
      document.note(
        "not-enforced",
        pointer,
        "Each such value would have to hold another, without end. Its nested fields are made optional.",
      );
    } else if (problem.code === "bad-parameter") {
      // An exploded object has keys of its own, and none of the parameter's name.
      const isSpread =
        problem.message.includes("in a query") && spec["explode"] !== false && !spec["style"];
      replace(spec, "string");
      if (isSpread) spec["required"] = false;
      document.note(
        isSpread ? "read-otherwise" : "not-enforced",
        pointer,
        `Whelk cannot read such a value from this place. ${isSpread ? "Its keys are dropped" : "The handler gets its text"}.`,
      );
    } else {
      replace(spec, problem.code === "misplaced-file" ? "string" : "any");
      delete spec["readOnly"];
      document.note(
        problem.code === "misplaced-file" ? "read-otherwise" : "not-enforced",
        pointer,
        `${causeOf(problem)} Any ${problem.code === "misplaced-file" ? "string" : "value"} is taken.`,
      );
    }
  }

  private stopsTo({ source, start }: Place, files: ReadonlyMap<string, Spec>): PathStep[] {
    if (!this.trees.has(source)) this.trees.set(source, parseSource(source, new Problems()));
    const tree = this.trees.get(source);
    const path = tree ? pathTo(tree, start) : [];
    const stops: PathStep[] = [];
    let value: Json | undefined = files.get(source.path);
    for (const [index, key] of path.entries()) {
      value = typeof value === "object" && value !== null ? (value as Spec)[key] : undefined;
      if (isJsonObject(value) && this.importer.origins.has(value))
        stops.push({ spec: value, rest: path.slice(index + 1) });
    }
    return stops;
  }
}
