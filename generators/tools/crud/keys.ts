import { resolve } from "../../model/usage.ts";
import type { Project } from "../../model/project.ts";
import type { Column } from "./table.ts";

export function tableNameOf(resource: string): string {
  return resource.replace(/[^\p{L}\p{N}]/gu, "_");
}

/** The key of a table, from the route by which its resource reads one row. */
export function keyIn({ resources }: Project, table: string): Column | undefined {
  const { endpoints = [] } = resources.find(({ key }) => tableNameOf(key) === table) ?? {};
  const [only, other] = endpoints.find(({ name }) => name === "read")?.parameters.path ?? [];
  if (!only || other) return undefined;
  const [schema, base] = [resolve(only.schema), { name: only.name, nullable: false }];
  if (schema.kind === "integer") return { ...base, kind: "integer", bits: 32 };
  if (schema.kind === "bigint") return { ...base, kind: "bigint", bits: 64 };
  return schema.kind === "string"
    ? { ...base, kind: schema.format === "uuid" ? "uuid" : "string", maxLength: schema.maxLength }
    : undefined;
}
