// The table of schema keywords, and the types that make every stage account for each keyword.
// Add a key in schema-keys.ts, and the compiler lists the files that must handle or ignore it.

import {
  arrayKeys,
  commonKeys,
  fileKeys,
  integerKeys,
  objectKeys,
  propertyKeys,
  stringKeys,
  unionKeys,
} from "./schema-keys.ts";

/**
 * Every keyword that describes a value, by the schemas that take it. `extends` and its companions
 * are resolved before a schema is read, and `style`, `explode` and `signed` describe a parameter.
 */
export const SCHEMA_KEYWORDS = {
  common: commonKeys,
  string: stringKeys,
  number: integerKeys,
  array: arrayKeys,
  object: objectKeys,
  file: fileKeys,
  union: unionKeys,
  property: propertyKeys,
};

export type KeywordGroup = keyof typeof SCHEMA_KEYWORDS;

export type Keyword<Group extends KeywordGroup> = keyof (typeof SCHEMA_KEYWORDS)[Group];

/** For code that builds an object with an entry for each keyword of a group, but those in `Except`. */
export type ByKeyword<
  Group extends KeywordGroup,
  Value = unknown,
  Except extends Keyword<Group> = never,
> = Readonly<Record<Exclude<Keyword<Group>, Except>, Value>>;

/**
 * For code that builds no such object. It lists the keywords of each group in
 * `AssertNone<Unlisted<{ string: "format" | Ignored<"trim" | ...> }>>`, which compiles only while
 * the lists are complete.
 */
export type Unlisted<Lists extends { [Group in KeywordGroup]?: string }> = {
  [Group in keyof Lists & KeywordGroup]: Exclude<Keyword<Group>, Lists[Group]>;
}[keyof Lists & KeywordGroup];

export type AssertNone<Missing extends never> = Missing;

/** Marks the keywords of a list that make no difference to a stage. */
export type Ignored<Keywords> = Keywords;

/** Keywords that only document a value. */
export type Annotation = "title" | "description" | "example" | "deprecated";

/** Keywords that say whether a value is there, and in which direction it travels. */
export type Presence = "required" | "nullable" | "default" | "readOnly" | "writeOnly";

export type NumberBound = "minimum" | "maximum" | "exclusiveMinimum" | "exclusiveMaximum";
