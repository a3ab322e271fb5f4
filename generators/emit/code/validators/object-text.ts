// An object as JSON text, written while it is checked.

import type { Property } from "../../../model/schema.ts";
import type { FunctionBody } from "./function-body.ts";
import { fieldOf, sourceOf } from "./fields.ts";
import { block, fragmentOf, labelOf, type ValueSource } from "./value-code.ts";
import { mayLack, valueCode } from "./values.ts";

/** Prettier never breaks a template literal, so the parts are gathered into lines here. */
const TEMPLATE_WIDTH = 88;

function joined(parts: readonly string[]): string {
  const templates: string[] = [];
  for (const part of parts) {
    const last = templates.at(-1);
    if (last !== undefined && last.length + part.length <= TEMPLATE_WIDTH)
      templates[templates.length - 1] += part;
    else templates.push(part);
  }
  return templates.map((template) => `\`${template}\``).join(" + ");
}

/** Adds the checks of a property to `lines`, and gives its part of the object's text. */
function memberPart(
  property: Property,
  [before, after]: readonly [string, string],
  hint: string,
  lines: string[],
  body: FunctionBody,
): string {
  const optional = mayLack(property.schema, body);
  const given = sourceOf(property, fieldOf("input", property.name, body), hint);
  const site = optional ? body.settle(given, lines) : given;
  const piece = valueCode(property.schema, site, body);
  const text = (value: string): string =>
    `${before}${labelOf(property.name)}${fragmentOf({ ...piece, value }, body.module)}${after}`;
  if (!optional && piece.lines.length > 0 && /^\w+$/.test(piece.value)) {
    lines.push(...piece.lines);
    return text(piece.value);
  }
  const name = body.local(piece.lines.length > 0 ? `${property.name} json` : property.name);
  if (!optional) {
    lines.push(...piece.lines, `const ${name} = ${piece.value};`);
    return text(name);
  }
  lines.push(
    `let ${name} = "";`,
    `if (${site.source} !== undefined) ${block([...piece.lines, `${name} = \`${text(piece.value)}\`;`])}`,
  );
  return `\${${name}}`;
}

/** Members before the first that is sure to be there end with a comma; later ones start with one. */
function commasOf(index: number, anchor: number): [string, string] {
  return [index > anchor ? "," : "", index < anchor ? "," : ""];
}

export function writeLines(
  properties: readonly Property[],
  { hint }: ValueSource,
  body: FunctionBody,
): string[] {
  const lines = ['if (!check.enterObject(input, key)) return "";'];
  const anchor = properties.findIndex(({ schema }) => !mayLack(schema, body));
  const parts = properties.map((property, index) =>
    memberPart(property, commasOf(index, anchor), hint, lines, body),
  );
  lines.push("check.leave();");
  if (anchor >= 0 || parts.length === 0)
    return [...lines, `return ${joined(["{", ...parts, "}"])};`];
  return [...lines, `const result = ${joined(parts)};`, "return `{${result.slice(1)}}`;"];
}
