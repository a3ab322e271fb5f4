import { quoted, type Problems } from "../spec/problems.ts";
import type { Json } from "../spec/tree.ts";
import type { Schema, UnionSchema } from "./schema.ts";
import { alternativesOf, isInView, isRequired, resolve, valuesOf } from "./usage.ts";

function tagFields(member: Schema, name: string): (Schema | undefined)[] {
  return alternativesOf(member).map((one) =>
    one.kind === "object"
      ? one.properties.find((property) => property.name === name)?.schema
      : undefined,
  );
}

function isTag(value: Json): value is string | number | boolean {
  return typeof value === "string" || typeof value === "number" || typeof value === "boolean";
}

/** The values of the discriminator that pick a member, as text; `undefined` if it has none. */
export function tagsOf(member: Schema, name: string): string[] | undefined {
  const values = tagFields(member, name).flatMap(
    (field) => (field && valuesOf(resolve(field))) ?? [null],
  );
  return values.every(isTag) ? [...new Set(values.map(String))] : undefined;
}

/** Whether some member can do without the discriminator in a view, as when it has a default. */
export function mayLackTag(
  { members }: UnionSchema,
  name: string,
  view: "input" | "output",
): boolean {
  return members.some((member) =>
    tagFields(member, name).some((field) => field && !(isRequired(field) && isInView(field, view))),
  );
}

export function checkDiscriminator(
  { members, discriminator }: UnionSchema,
  problems: Problems,
): void {
  if (!discriminator) return;
  const name = discriminator.value;
  const owners = new Map<string, Schema>();
  for (const member of members) {
    const parts = [...alternativesOf(member), ...tagFields(member, name)];
    if (parts.some((part) => part && resolve(part).kind === "broken")) continue;
    const tags = tagsOf(member, name);
    if (!tags) {
      const message = `Each member must be an object whose ${quoted(name)} has a "const" or an "enum", as in ${name}: { const: cat }.`;
      problems.add("bad-discriminator", member.at, message);
    }
    for (const tag of tags ?? []) {
      const owner = owners.get(tag);
      const message = `Two members have ${quoted(tag)} as their ${quoted(name)}.`;
      if (owner)
        problems.add("bad-discriminator", member.at, message, {
          at: owner.at,
          note: "the other is here",
        });
      else owners.set(tag, member);
    }
  }
}
