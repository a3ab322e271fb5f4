import type { IntrospectedTable } from "../../generators/tools/crud/introspection.ts";

/** Gives the table, or else the names of those that there are. */
export type Inspect = (
  url: string,
  root: string,
  table: string,
) => IntrospectedTable | string[] | Promise<IntrospectedTable | string[]>;
