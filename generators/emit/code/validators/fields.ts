// The fields of an object or of a group of parameters, copied into `result`.

import { stringLiteral } from "../escape.ts";
import type { Property } from "../../../model/schema.ts";
import { isNullable, isNumeric } from "../../../model/usage.ts";
import type { FunctionBody } from "./function-body.ts";
import { block, type ValueSource } from "./value-code.ts";
import { presentValueCode, mayLack, valueCode } from "./values.ts";

function isInherited(name: string): boolean {
  return name in Object.prototype;
}

export function fieldOf(holder: string, name: string, body: FunctionBody): string {
  const key = stringLiteral(name);
  return isInherited(name)
    ? `${body.module.runtime("validation/objects", "own")}(${holder}, ${key})`
    : `${holder}[${key}]`;
}

export function sourceOf({ name }: Property, source: string, hint: string): ValueSource {
  return { source, key: stringLiteral(name), local: name, hint: `${hint} ${name}` };
}

export function resultLine(properties: readonly Property[], body: FunctionBody): string {
  const { module } = body;
  const inherits = properties.some(
    ({ name, schema }) => isInherited(name) && mayLack(schema, body),
  );
  if (inherits) return `const result = ${module.runtime("validation/objects", "bare")}();`;
  return `const result: ${module.runtimeType("validation/objects", "Fields")} = {};`;
}

export function fieldLines(
  { name, schema }: Property,
  given: ValueSource,
  body: FunctionBody,
): string[] {
  const { module } = body;
  const lines: string[] = [];
  let site = given;
  if (body.mode === "parse" && isNumeric(schema)) {
    site = {
      ...site,
      source: `${module.runtime("validation/objects", "unlessEmpty")}(${site.source})`,
    };
  }
  const optional = mayLack(schema, body);
  if (optional) site = body.settle(site, lines);
  const store = (value: string): string =>
    isInherited(name)
      ? `${module.runtime("validation/objects", "define")}(result, ${site.key}, ${value});`
      : `result[${site.key}] = ${value};`;
  if (!optional) {
    const piece = valueCode(schema, site, body);
    return [...piece.lines, store(piece.value)];
  }
  const mayBeNull = isNullable(schema) && body.mode !== "filter";
  const piece = mayBeNull ? presentValueCode(schema, site, body) : valueCode(schema, site, body);
  if (mayBeNull) lines.push(`if (${site.source} === null) ${store("null")} else`);
  return [
    ...lines,
    `if (${site.source} !== undefined) ${block([...piece.lines, store(piece.value)])}`,
  ];
}
