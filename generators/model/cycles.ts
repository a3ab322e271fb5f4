import { MAX_DEPTH } from "../spec/parse.ts";
import { quoted, type Problems } from "../spec/problems.ts";
import type { Declaration } from "./catalogue.ts";
import type { NamedSchema, Schema } from "./schema.ts";
import { isInView, isNullable, isRequired } from "./usage.ts";

/** The named schemas that are tried on the very value that `schema` is given. */
function sameValueTargets(schema: Schema): NamedSchema[] {
  if (schema.kind === "reference") return [schema.target];
  if (schema.kind === "union") return schema.members.flatMap(sameValueTargets);
  return schema.kind === "array" && schema.lax ? sameValueTargets(schema.items) : [];
}

/** Reports and breaks each loop that a check would run without ever stepping into the value. */
export function breakLoops(
  declarations: ReadonlyMap<string, Declaration>,
  problems: Problems,
): void {
  const heights = new Map<NamedSchema, number>();
  const trail: NamedSchema[] = [];

  function cut(named: NamedSchema, message: string): number {
    problems.add("reference-cycle", named.at, message);
    const declaration = declarations.get(named.name);
    if (declaration) declaration.schema = { kind: "broken", at: named.at, rules: [] };
    return 0;
  }

  function visit(named: NamedSchema): number {
    const known = heights.get(named);
    if (known !== undefined) return known;
    if (trail.includes(named)) {
      const way = [...trail.slice(trail.indexOf(named)), named]
        .map(({ name }) => name)
        .join(" -> ");
      return cut(
        named,
        `This schema is only itself: ${way}. A schema may recurse through an object or an array that is not lax.`,
      );
    }
    trail.push(named);
    const targets = trail.length > MAX_DEPTH ? [] : sameValueTargets(named.schema);
    let height = 1 + Math.max(0, ...targets.map(visit));
    if (height > MAX_DEPTH || trail.length > MAX_DEPTH)
      height = cut(named, `This is in a chain of more than ${MAX_DEPTH} references.`);
    trail.pop();
    heights.set(named, height);
    return height;
  }

  for (const declaration of declarations.values()) visit(declaration);
}

/** Reports the schemas that require themselves, so that only an endless value would do. */
export function checkFinite(named: readonly NamedSchema[], problems: Problems): void {
  const endless = new Set(named);

  /** The schemas, not yet known to be finite, that keep this one from being so. */
  function blockers(schema: Schema): NamedSchema[] {
    if (isNullable(schema)) return [];
    if (schema.kind === "reference") return endless.has(schema.target) ? [schema.target] : [];
    if (schema.kind === "array") return schema.minItems ? blockers(schema.items) : [];
    if (schema.kind === "union") {
      const each = schema.members.map(blockers);
      return each.some((one) => one.length === 0) ? [] : each.flat();
    }
    if (schema.kind !== "object") return [];
    return schema.properties.flatMap(({ schema: field }) =>
      isRequired(field) && isInView(field, "input") && isInView(field, "output")
        ? blockers(field)
        : [],
    );
  }

  const waiting = new Map<NamedSchema, NamedSchema[]>(named.map((one) => [one, []]));
  const pending = [...named];
  for (const one of pending) {
    if (!endless.has(one)) continue;
    const needs = blockers(one.schema);
    needs.forEach((need) => waiting.get(need)?.push(one));
    if (needs.length > 0) continue;
    endless.delete(one);
    pending.push(...(waiting.get(one) ?? []));
  }

  for (const one of endless) {
    const reached = new Set(blockers(one.schema));
    for (const next of reached) blockers(next.schema).forEach((further) => reached.add(further));
    if (!reached.has(one)) continue;
    const message = `Every ${quoted(one.name)} must hold another, without end. Make the field that recurses "required: false" or "nullable: true".`;
    problems.add("unsatisfiable", one.at, message);
  }
}
