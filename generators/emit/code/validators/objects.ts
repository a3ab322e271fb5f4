import { literal, stringLiteral } from "../escape.ts";
import { countConstraints } from "../../../model/constraints.ts";
import type { ObjectSchema, Property } from "../../../model/schema.ts";
import { isClosed, propertiesIn } from "../../../model/usage.ts";
import type { FunctionBody } from "./function-body.ts";
import { fieldLines, fieldOf, resultLine, sourceOf } from "./fields.ts";
import { writeLines } from "./object-text.ts";
import { block, type ValueSource } from "./value-code.ts";
import { constraintLines, checkLines } from "./checks.ts";
import { valueCode } from "./values.ts";
import type { ResultType } from "./result-types.ts";

/** The `equal_to` checks that can run once the property at `index` has been read. */
function equalityLines(
  properties: readonly Property[],
  index: number,
  body: FunctionBody,
): string[] {
  if (body.mode === "filter") return [];
  return properties.flatMap(({ name, equalTo }, own) => {
    const other =
      equalTo === undefined ? -1 : properties.findIndex((property) => property.name === equalTo);
    if (equalTo === undefined || other < 0 || Math.max(own, other) !== index) return [];
    const [value, expected] = [name, equalTo].map((one) => fieldOf("result", one, body));
    const differs = `!${body.module.runtime("validation/equality", "isEqual")}(${value}, ${expected})`;
    const fail = `check.fail(${stringLiteral(name)}, ${stringLiteral(`equal_to(${equalTo})`)});`;
    return [
      `if (${value} !== undefined && check.sound(${stringLiteral(equalTo)}) && ${differs}) ${fail}`,
    ];
  });
}

/** A key of the other view counts as declared, so that a `writeOnly` one cannot leave this way. */
function undeclaredLines(
  { properties, rest, strict }: ObjectSchema,
  site: ValueSource,
  body: FunctionBody,
): string[] {
  if (!rest && !(strict && body.view === "input")) return [];
  const { module } = body;
  const name = body.local("name");
  let lines = [`check.fail(${name}, "redundant");`];
  if (rest) {
    const piece = valueCode(
      rest,
      { source: `input[${name}]`, key: name, local: "value", hint: `${site.hint} value` },
      body,
    );
    lines = [...piece.lines, `check.keep(result, ${name}, ${piece.value});`];
  }
  if (properties.length > 0) {
    const declared = module.constant(
      `${site.hint} keys`,
      `new Set(${literal(properties.map((property) => property.name))})`,
    );
    lines = [`if (!${declared}.has(${name})) ${block(lines)}`];
  }
  return [
    `for (const ${name} of ${module.runtime("validation/objects", "keysOf")}(input)) ${block(lines)}`,
  ];
}

/** A dictionary is read by its keys alone, so an object that lists none of its data would go out empty. */
function opaqueLines({ properties, rest }: ObjectSchema, body: FunctionBody): string[] {
  if (!rest || properties.length > 0 || body.view === "input") return [];
  const isOpaque = body.module.runtime("validation/objects", "isOpaque");
  return [`if (${isOpaque}(input)) check.fail(key, "object");`];
}

/** Keys are counted as they cross the wire: before input is filtered, and after output is. */
function countLines(schema: ObjectSchema, site: ValueSource, body: FunctionBody): string[] {
  const constraints = body.mode === "filter" ? [] : countConstraints(schema);
  if (constraints.length === 0) return [];
  const count = body.local("count");
  const counted = `Object.keys(${body.view === "input" ? "input" : "result"}).length`;
  return [`const ${count} = ${counted};`, ...constraintLines(constraints, count, site, body)];
}

/** The body of the function for an object. */
export function objectLines(
  schema: ObjectSchema,
  site: ValueSource,
  type: ResultType,
  body: FunctionBody,
): string[] {
  const properties = propertiesIn(schema, body.view);
  if (body.mode === "write") return writeLines(properties, site, body);
  const { module } = body;
  const passes = (): string =>
    `if (!${module.runtime("validation/objects", "isObject")}(input)) return ${module.runtime("validation/unchecked", "asItIs")}(input, check, key, "object");`;
  const compares = properties.some(({ equalTo }) => equalTo !== undefined);
  const start = [...(body.mode === "filter" ? [passes()] : []), resultLine(properties, body)];
  const checks = [
    ...properties.flatMap((property, index) => [
      ...fieldLines(
        property,
        sourceOf(property, fieldOf("input", property.name, body), site.hint),
        body,
      ),
      ...(compares ? equalityLines(properties, index, body) : []),
    ]),
    ...undeclaredLines(schema, site, body),
    "check.leave();",
    ...(body.mode === "copy" && isClosed(schema) ? ["check.notes?.noteClosed(result);"] : []),
    ...opaqueLines(schema, body),
    ...countLines(schema, site, body),
    ...checkLines(schema, [], "result", site, body),
  ];
  const end = `return ${type.assert("result")};`;
  return [...start, `if (!check.enterObject(input, key)) ${end}`, ...checks, end];
}
