import { checkSchemaName, NameRegister } from "../spec/names.ts";
import { quoted, type Place, type Problems } from "../spec/problems.ts";
import { TYPES, type TypeName } from "../spec/schema-keys.ts";
import type { Named } from "../spec/shapes.ts";
import { matchName, suggestion } from "../spec/suggest.ts";
import type { Node } from "../spec/tree.ts";
import type { NamedSchema, Schema } from "./schema.ts";

/** A named schema while the model is built: references need it before it has been read. */
export interface Declaration extends NamedSchema {
  readonly node: Node;
  schema: Schema;
}

/** What other languages call our types. */
const SYNONYMS = new Map(
  Object.entries({
    int: "integer",
    long: "integer",
    bigint: "{ type: integer, bigint: true }",
    float: "number",
    double: "number",
    bool: "boolean",
    str: "string",
    text: "string",
    list: "array",
    map: "object",
    dict: "object",
    hash: "object",
    void: "empty",
    date: "{ type: string, format: date }",
    datetime: "{ type: string, format: date-time }",
    uuid: "{ type: string, format: uuid }",
    email: "{ type: string, format: email }",
  }),
);

/** The named schemas of a project, and the meaning of a name where a type is expected. */
export class Catalogue {
  readonly declarations = new Map<string, Declaration>();
  private readonly problems: Problems;
  private readonly incomplete: boolean;

  constructor(schemas: readonly Named<Node>[], incomplete: boolean, problems: Problems) {
    this.problems = problems;
    this.incomplete = incomplete;
    const register = new NameRegister("schema", problems, { caseBlind: false });
    for (const { name: written, at, value: node } of schemas) {
      const name = written.normalize();
      if (TYPES.some((type) => type === name)) {
        problems.add(
          "bad-name",
          at,
          `${quoted(name)} is a type, so it cannot name a schema. Rename it.`,
        );
      } else if (register.claim(name, at)) {
        checkSchemaName(name, at, problems);
        this.declarations.set(name, { name, at, node, schema: { kind: "broken", at, rules: [] } });
      }
    }
  }

  /** A declared schema wins over a type in another letter case. */
  find(name: string): Declaration | TypeName | undefined {
    const clean = name.trim().normalize();
    return this.declarations.get(clean) ?? matchName(clean, TYPES);
  }

  reportUnknown(name: string, at: Place, candidates: "types too" | "schemas only"): undefined {
    if (name.includes("#/")) {
      return this.problems.add(
        "foreign-syntax",
        at,
        `Use the name of the schema itself: ${name.split("/").at(-1)}.`,
      );
    }
    const synonym = candidates === "types too" ? SYNONYMS.get(name.toLowerCase()) : undefined;
    const list = name.endsWith("[]") ? `{ type: array, items: ${name.slice(0, -2)} }` : undefined;
    const fix =
      synonym ??
      list ??
      (name.endsWith("?") ? `{ type: ${name.slice(0, -1)}, required: false }` : undefined);
    if (this.incomplete && fix === undefined) return undefined;
    const known = [...this.declarations.keys(), ...(candidates === "types too" ? TYPES : [])];
    const advice = fix === undefined ? suggestion(name, known) : ` Write ${fix}.`;
    const what = candidates === "types too" ? "a type or a named schema" : "a named schema";
    return this.problems.add("unknown-name", at, `${quoted(name)} is not ${what}.${advice}`);
  }
}
