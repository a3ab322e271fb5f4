import { countConstraints, UNIQUE_ITEMS } from "../../../model/constraints.ts";
import type { ArraySchema } from "../../../model/schema.ts";
import type { FunctionBody } from "./function-body.ts";
import { innerTextOf, type ValueSource } from "./value-code.ts";
import { constraintLines, checkLines } from "./checks.ts";
import { valueCode } from "./values.ts";
import type { ResultType } from "./result-types.ts";
import { valuesOf } from "../../../model/usage.ts";

/** Text has no mark for a list of one. A union still prefers a scalar member, which needs no conversion. */
function laxness(schema: ArraySchema, body: FunctionBody): string {
  if (schema.lax) return ", true";
  return body.mode === "parse" ? ", check.convert" : "";
}

/** The body of the function for an array. */
export function arrayLines(
  schema: ArraySchema,
  site: ValueSource,
  type: ResultType,
  body: FunctionBody,
): string[] {
  const { module, mode } = body;
  const [items, index] = [body.local("items"), body.local("index")];
  const item = valueCode(
    schema.items,
    { source: `${items}[${index}]`, key: index, local: "item", hint: `${site.hint} item` },
    body,
  );
  // Each joint of strings has a cost, so the quotes go with the commas.
  const quote = item.form === "string" || item.form === "quoted" ? '"' : "";
  const text = mode === "write" ? innerTextOf(item, module) : "";
  const passes =
    mode === "filter" && !schema.lax ? 'typeof input !== "object" || !input' : "input === null";
  const empty = mode !== "write" && valuesOf(schema) ? type.assert("[]") : "[]";
  const counts = constraintLines(
    countConstraints(schema),
    `${items}.length`,
    { ...site, key: "undefined" },
    body,
  );
  return [
    ...(mode === "filter"
      ? [
          `if (${passes}) return ${module.runtime("validation/unchecked", "asItIs")}(input, check, key, "array");`,
        ]
      : []),
    `const ${items} = check.enterArray(input, key${laxness(schema, body)});`,
    `if (!${items}) return ${mode === "write" ? '""' : empty};`,
    ...counts,
    mode === "write" ? 'let result = "";' : "const result: unknown[] = [];",
    `for (let ${index} = 0; ${index} < ${items}.length && !check.stopped; ${index}++) {`,
    ...item.lines,
    ...(mode === "write"
      ? [`result += (${index} > 0 ? '${quote},${quote}' : '[${quote}') + ${text};`]
      : [`result.push(${item.value});`]),
    "}",
    "check.leave();",
    ...checkLines(schema, schema.uniqueItems ? [UNIQUE_ITEMS] : [], "result", site, body),
    mode === "write"
      ? `return result === "" ? "[]" : \`\${result}${quote}]\`;`
      : `return ${type.assert("result", "unknown[]")};`,
  ];
}
