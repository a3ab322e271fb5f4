// The code for a value where it is used: its default, its `null`, and the function of its schema.

import { literal } from "../escape.ts";
import type { Core, NamedSchema, Reference, Schema } from "../../../model/schema.ts";
import { defaultOf, isNullable, isPresent, resolve, takesNull } from "../../../model/usage.ts";
import type { Body } from "./body.ts";
import { block, jsonOf, type Form, type Mode, type Piece, type Site } from "./piece.ts";
import { formOf, hasTests, isLeaf, leafPiece, typeOf } from "./scalars.ts";
import { isFreeForm, needsValue } from "./tests.ts";
import { stepResult } from "./result-types.ts";

/** The site of a function's own parameters. */
export function ownSite(hint: string): Site {
  return { source: "input", key: "key", local: "value", hint };
}

function lastTarget(schema: Reference): NamedSchema {
  return schema.target.schema.kind === "reference"
    ? lastTarget(schema.target.schema)
    : schema.target;
}

/** The mode of the function that serves `core` in `mode`, and the form of what it returns. */
function servedBy(core: Core, mode: Mode): [Mode, Form] {
  if (isLeaf(core)) return [mode === "read" || mode === "parse" ? "read" : "copy", formOf(core)];
  if (mode !== "write") return [mode, "value"];
  return needsValue(core) ? ["copy", "value"] : ["write", "json"];
}

/** The code for a value that is there, and is not `null`. */
export function corePiece(schema: Schema, site: Site, body: Body): Piece {
  const core = resolve(schema);
  if (isLeaf(core) && (schema.kind !== "reference" || !hasTests(core) || body.mode === "filter")) {
    return leafPiece(core, site, body);
  }
  const [mode, form] = servedBy(core, body.mode);
  let name: string;
  if (isFreeForm(core) && mode !== "filter")
    name = body.module.runtime("validation/free-form", "anyObject");
  else if (schema.kind === "reference")
    name = body.checks.named(lastTarget(schema), core, mode, body.module);
  else name = body.checks.inline(core, site.hint, body.sibling(mode));
  return { lines: [], value: `${name}(${site.source}, check, ${site.key})`, form };
}

/** `piece` if `condition` holds, else the value `otherwise`. */
function guarded(
  condition: string,
  piece: Piece,
  otherwise: "null" | "undefined",
  site: Site,
  body: Body,
): Piece {
  const asJson = body.mode === "write" && (piece.form !== "bare" || otherwise === "undefined");
  const value = asJson ? jsonOf(piece, body.module) : piece.value;
  const fallback = asJson && otherwise === "null" ? '"null"' : otherwise;
  const form = asJson ? "json" : piece.form;
  if (piece.lines.length === 0)
    return { lines: [], value: `${condition} ? ${value} : ${fallback}`, form };
  const name = body.local(`kept ${site.local}`);
  const type = asJson ? `string${otherwise === "undefined" ? " | undefined" : ""}` : "unknown";
  const lines = [
    `let ${name}: ${type} = ${fallback};`,
    `if (${condition}) ${block([...piece.lines, `${name} = ${value};`])}`,
  ];
  return { lines, value: name, form };
}

function withDefault(schema: Schema, site: Site, body: Body): Site {
  const fallback = defaultOf(schema);
  if (fallback === undefined) return site;
  const fill =
    body.view === "input" && !takesNull(schema)
      ? "check.orDefault"
      : body.module.runtime("validation/objects", "ifAbsent");
  return { ...site, source: `${fill}(${site.source}, ${literal(fallback)})` };
}

/** The code for a value. If it is absent and has no default, that is a fault. */
export function valuePiece(schema: Schema, given: Site, body: Body): Piece {
  const filled = withDefault(schema, given, body);
  if (!isNullable(schema) || body.mode === "filter") return corePiece(schema, filled, body);
  const lines: string[] = [];
  const site = body.settle(filled, lines);
  const piece = guarded(
    `${site.source} !== null`,
    corePiece(schema, site, body),
    "null",
    site,
    body,
  );
  return { ...piece, lines: [...lines, ...piece.lines] };
}

/** Whether the value may be left out, with nothing in its place. */
export function mayLack(schema: Schema, body: Body): boolean {
  return body.mode === "filter" ? defaultOf(schema) === undefined : !isPresent(schema);
}

/** An expression for a `Step` that gives what `write` makes of its input. */
function stepFrom(
  schema: Schema,
  hint: string,
  body: Body,
  optional: boolean,
  write: (site: Site, inner: Body) => Piece,
): string {
  const inner = body.sibling();
  const piece = write(ownSite(hint), inner);
  const value = body.mode === "write" ? jsonOf(piece, body.module) : piece.value;
  if (piece.lines.length === 0)
    return /^(\w+)\(input, check, key\)$/.exec(value)?.[1] ?? `(input, check, key) => ${value}`;
  const declare = (returns: string, result: string): string =>
    inner.declare(hint, inner.step(returns, [...piece.lines, `return ${result};`]));
  if (body.mode === "write") return declare(`string${optional ? " | undefined" : ""}`, value);
  const type = stepResult(schema, optional, hint, inner);
  const core = resolve(schema);
  const known = isLeaf(core) && !optional && !isNullable(schema) ? typeOf(core) : "unknown";
  return declare(type.text, type.assert(value, known));
}

/** The step for a member of a union. */
export function memberStep(schema: Schema, hint: string, body: Body): string {
  return stepFrom(schema, hint, body, false, (site, inner) =>
    valuePiece({ ...schema, default: null }, site, inner),
  );
}

/** The step for a whole body, which gives `undefined` for an optional one that is absent. */
export function rootStep(schema: Schema, hint: string, body: Body): string {
  return stepFrom(schema, hint, body, !isPresent(schema), (site, inner) => {
    const piece = valuePiece(schema, site, inner);
    return isPresent(schema)
      ? piece
      : guarded("input !== undefined", piece, "undefined", site, inner);
  });
}
