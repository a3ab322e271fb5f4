// A parent with a `discriminator` stands for any of the schemas that build on it with `allOf`.

import { isJsonObject, isList, type Json } from "../../spec/tree.ts";
import { child, pointerTo, referenceTo, textAt, type DocumentNode } from "./document.ts";
import { fieldsOf } from "./fields.ts";
import { constrains, unionsIn, type Parts } from "./parts.ts";

type NameOf = (schema: DocumentNode) => string | undefined;

interface Named {
  readonly schema: DocumentNode;
  /** As the document has it. */
  readonly name: string;
  readonly parts: readonly DocumentNode[];
}

/** The tags that a discriminator's `mapping` gives to the schema of a name. */
export function mappedTags(mapping: DocumentNode | undefined, name: string): string[] {
  return Object.entries(mapping?.value ?? {}).flatMap(([tag, ref]) =>
    typeof ref === "string" && ref.replace(/^.*\/|\.(?:ya?ml|json)$/g, "") === name ? [tag] : [],
  );
}

export class Inheritance {
  private readonly root: DocumentNode;
  private readonly parts: Parts;
  private readonly nameOf: NameOf;
  private readonly unions = new Map<string, DocumentNode | undefined>();
  private named: Named[] | undefined;

  constructor(root: DocumentNode, parts: Parts, nameOf: NameOf) {
    this.root = root;
    this.parts = parts;
    this.nameOf = nameOf;
  }

  /** The union that a named schema stands for, if it has a discriminator and children. */
  unionOf(schema: DocumentNode): DocumentNode | undefined {
    if (!this.unions.has(schema.pointer)) this.unions.set(schema.pointer, this.build(schema));
    return this.unions.get(schema.pointer);
  }

  /** Whether a schema only gives another a second name, or lets it be null. */
  private isAlias(schema: DocumentNode): boolean {
    const { $ref, nullable } = schema.value;
    return (
      ($ref !== undefined || nullable === true) &&
      !constrains(schema) &&
      this.parts.within(schema).filter((one) => this.parts.of([one]).some(constrains)).length === 1
    );
  }

  /** Schemas from other files may lie anywhere in the bundled document. */
  private namedIn(value: Json | undefined, pointer: string): Named[] {
    if (!isJsonObject(value) && !isList(value)) return [];
    const schema = isJsonObject(value) ? { value, pointer } : undefined;
    const name = schema && this.nameOf(schema);
    return [
      ...(schema && name !== undefined ? [{ schema, name, parts: this.parts.of([schema]) }] : []),
      ...Object.entries(value).flatMap(([key, inner]) =>
        typeof inner === "object" ? this.namedIn(inner, pointerTo({ pointer }, key)) : [],
      ),
    ];
  }

  private build(parent: DocumentNode): DocumentNode | undefined {
    const own = this.parts.of([parent]);
    const discriminator = own.flatMap((part) => child(part, "discriminator") ?? []).at(-1);
    const property = textAt(discriminator, "propertyName");
    if (property === undefined || unionsIn(own).length > 0) return undefined;
    if (this.isAlias(parent)) {
      const nearest = own.findLast((part) => this.nameOf(part) && !this.isAlias(part));
      return nearest && this.unionOf(nearest);
    }
    const mapping = child(discriminator, "mapping");
    const children = (this.named ??= this.namedIn(this.root.value, "")).filter(
      ({ schema, name, parts }) =>
        schema.pointer !== parent.pointer &&
        (mappedTags(mapping, name).length > 0 && parent.value["discriminator"]
          ? !this.isBase(schema, own)
          : this.isBase(parent, parts) && !this.isAlias(schema)),
    );
    const valuesIn = (parts: readonly DocumentNode[]): Json[] | undefined =>
      this.parts.valuesOf(this.parts.of(fieldsOf(parts).get(property)?.schemas ?? []));
    const allowed = valuesIn(own);
    const taken = new Set<Json>();
    const member = (schema: DocumentNode, wanted: readonly Json[]): Json[] => {
      const tags = wanted.filter((tag) => !taken.has(tag) && allowed?.includes(tag) !== false);
      if (tags.length === 0) return [];
      for (const tag of tags) taken.add(tag);
      const tagged = { properties: { [property]: { enum: tags } }, required: [property] };
      const hasOwnTag = schema !== parent && valuesIn(this.parts.of([schema]))?.length === 1;
      return [hasOwnTag ? referenceTo(schema) : { allOf: [referenceTo(schema)], ...tagged }];
    };
    const tagsOf = (name: string): Json[] => {
      const mapped = mappedTags(mapping, name);
      const alike = allowed?.filter(
        (tag) => typeof tag === "string" && tag.toLowerCase() === name.toLowerCase(),
      );
      return mapped.length > 0 ? mapped : (alike ?? [name]);
    };
    // A child claims its tag before those that inherit the tag from it.
    const members = children
      .toSorted((one, other) => one.parts.length - other.parts.length)
      .flatMap(({ schema, name, parts }) => {
        const listed = valuesIn(parts);
        return member(schema, listed && listed.length !== allowed?.length ? listed : tagsOf(name));
      });
    if (members.length === 0) return undefined;
    return {
      value: {
        allOf: [referenceTo(parent)],
        oneOf: [...members, ...member(parent, allowed ?? tagsOf(this.nameOf(parent) ?? ""))],
        discriminator: { propertyName: property },
      },
      pointer: pointerTo(parent, "discriminator"),
    };
  }

  private isBase({ pointer }: DocumentNode, parts: readonly DocumentNode[]): boolean {
    return parts.some((part) => part.pointer === pointer);
  }
}
