// The code for a value where it is used: its default, its `null`, and the function of its schema.

import { literal } from "../escape.ts";
import type { ResolvedSchema, NamedSchema, Reference, Schema } from "../../../model/schema.ts";
import { defaultOf, isNullable, isPresent, resolve, takesNull } from "../../../model/usage.ts";
import type { FunctionBody } from "./function-body.ts";
import {
  block,
  jsonOf,
  type JsonForm,
  type Mode,
  type ValueCode,
  type ValueSource,
} from "./value-code.ts";
import { formOf, hasConstraints, isLeaf, leafCode, typeOf } from "./scalars.ts";
import { isFreeForm, needsValue } from "./checks.ts";
import { stepResult } from "./result-types.ts";

/** The site of a function's own parameters. */
export function ownSource(hint: string): ValueSource {
  return { source: "input", key: "key", local: "value", hint };
}

function lastTarget(schema: Reference): NamedSchema {
  return schema.target.schema.kind === "reference"
    ? lastTarget(schema.target.schema)
    : schema.target;
}

/** The mode of the function that serves `core` in `mode`, and the form of what it returns. */
function calleeMode(core: ResolvedSchema, mode: Mode): [Mode, JsonForm] {
  if (isLeaf(core)) return [mode === "read" || mode === "parse" ? "read" : "copy", formOf(core)];
  if (mode !== "write") return [mode, "value"];
  return needsValue(core) ? ["copy", "value"] : ["write", "json"];
}

/** The code for a value that is there, and is not `null`. */
export function presentValueCode(schema: Schema, site: ValueSource, body: FunctionBody): ValueCode {
  const core = resolve(schema);
  if (
    isLeaf(core) &&
    (schema.kind !== "reference" || !hasConstraints(core) || body.mode === "filter")
  ) {
    return leafCode(core, site, body);
  }
  const [mode, form] = calleeMode(core, body.mode);
  let name: string;
  if (isFreeForm(core) && mode !== "filter")
    name = body.module.runtime("validation/free-form", "anyObject");
  else if (schema.kind === "reference")
    name = body.validators.named(lastTarget(schema), core, mode, body.module);
  else name = body.validators.inline(core, site.hint, body.sibling(mode));
  return { lines: [], value: `${name}(${site.source}, check, ${site.key})`, form };
}

/** `piece` if `condition` holds, else the value `otherwise`. */
function guarded(
  condition: string,
  piece: ValueCode,
  otherwise: "null" | "undefined",
  site: ValueSource,
  body: FunctionBody,
): ValueCode {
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

function withDefault(schema: Schema, site: ValueSource, body: FunctionBody): ValueSource {
  const fallback = defaultOf(schema);
  if (fallback === undefined) return site;
  const fill =
    body.view === "input" && !takesNull(schema)
      ? "check.orDefault"
      : body.module.runtime("validation/objects", "ifAbsent");
  return { ...site, source: `${fill}(${site.source}, ${literal(fallback)})` };
}

/** The code for a value. If it is absent and has no default, that is a fault. */
export function valueCode(schema: Schema, given: ValueSource, body: FunctionBody): ValueCode {
  const filled = withDefault(schema, given, body);
  if (!isNullable(schema) || body.mode === "filter") return presentValueCode(schema, filled, body);
  const lines: string[] = [];
  const site = body.settle(filled, lines);
  const piece = guarded(
    `${site.source} !== null`,
    presentValueCode(schema, site, body),
    "null",
    site,
    body,
  );
  return { ...piece, lines: [...lines, ...piece.lines] };
}

/** Whether the value may be left out, with nothing in its place. */
export function mayLack(schema: Schema, body: FunctionBody): boolean {
  return body.mode === "filter" ? defaultOf(schema) === undefined : !isPresent(schema);
}

/** An expression for a `Step` that gives what `write` makes of its input. */
function stepFrom(
  schema: Schema,
  hint: string,
  body: FunctionBody,
  optional: boolean,
  write: (site: ValueSource, inner: FunctionBody) => ValueCode,
): string {
  const inner = body.sibling();
  const piece = write(ownSource(hint), inner);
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
export function memberStep(schema: Schema, hint: string, body: FunctionBody): string {
  return stepFrom(schema, hint, body, false, (site, inner) =>
    valueCode({ ...schema, default: null }, site, inner),
  );
}

/** The step for a whole body, which gives `undefined` for an optional one that is absent. */
export function rootStep(schema: Schema, hint: string, body: FunctionBody): string {
  return stepFrom(schema, hint, body, !isPresent(schema), (site, inner) => {
    const piece = valueCode(schema, site, inner);
    return isPresent(schema)
      ? piece
      : guarded("input !== undefined", piece, "undefined", site, inner);
  });
}
