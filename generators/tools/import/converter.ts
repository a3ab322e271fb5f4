import type { Document, DocumentNode, Spec } from "./document.ts";
import type { Parts } from "./parts.ts";

/** What holds for a member of a union, beside its own keywords. */
export interface UnionContext {
  readonly around: readonly DocumentNode[];
  /** The unions in which a member has been chosen. */
  readonly settled: ReadonlySet<string>;
  /** How many members those have between them. */
  readonly breadth: number;
  /** The named schema that is being written, and so must not become a reference to itself. */
  readonly own?: string;
  /** A discriminator has picked the member, which so does not stand for its children. */
  readonly isPicked?: boolean;
}

/** What the import of a container or a union needs for the schemas inside it. */
export interface SchemaConverter {
  readonly document: Document;
  readonly parts: Parts;
  convert(schemas: readonly DocumentNode[], setting?: UnionContext): Spec;
  member(schemas: readonly DocumentNode[], required: boolean, pointer: string): Spec;
  either(choices: readonly (readonly DocumentNode[])[], required: boolean): Spec;
  nameOf(schema: DocumentNode): string | undefined;
  unionOf(word: string, members: readonly Spec[], holder: DocumentNode): Spec;
}
