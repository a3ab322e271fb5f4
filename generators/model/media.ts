// Which media types can carry a schema, and how.

import { parseMediaType } from "../../runtime/request/media-type.ts";
import { quoted, type Place, type Problems } from "../spec/problems.ts";
import type { Located } from "../spec/shapes.ts";
import type { Formatter, Media, Response } from "./project.ts";
import type { Schema } from "./schema.ts";
import { alternativesOf, propertiesIn, resolve } from "./usage.ts";

export const JSON_FORMAT: Formatter = {
  kind: "built-in",
  name: "JSON",
  contentType: "application/json",
};
export const YAML_FORMAT: Formatter = { kind: "built-in", name: "YAML", contentType: "text/yaml" };

export const URLENCODED = "application/x-www-form-urlencoded";
export const MULTIPART = "multipart/form-data";
export const BYTES = "application/octet-stream";

export function essenceOf(type: string): string {
  return parseMediaType(type).essence;
}

export function isJsonType(essence: string): boolean {
  return /^(?:application|text)\/json$|\+json$/.test(essence);
}

export function isYamlType(essence: string): boolean {
  return /^(?:text|application)\/(?:x-)?yaml$|\+yaml$/.test(essence);
}

export function isLinesType(essence: string): boolean {
  return /^application\/(?:x-)?(?:ndjson|jsonl|jsonlines)$/.test(essence);
}

export function isFile(schema: Schema): boolean {
  return alternativesOf(schema).every(({ kind }) => kind === "file");
}

export function mayBeFile(schema: Schema): boolean {
  return alternativesOf(schema).some(({ kind }) => kind === "file");
}

/** The files that a field of a form may hold, alone or in a list. */
export function filesIn(field: Schema): Extract<Schema, { kind: "file" }>[] {
  return alternativesOf(field)
    .flatMap((one) => (one.kind === "array" ? alternativesOf(one.items) : [one]))
    .filter((one) => one.kind === "file");
}

export function hasFileField(schema: Schema): boolean {
  return alternativesOf(schema).some(
    (one) =>
      one.kind === "object" &&
      propertiesIn(one, "input").some((field) => filesIn(field.schema).length > 0),
  );
}

function has(schema: Schema, ...kinds: Schema["kind"][]): boolean {
  return alternativesOf(schema).some(({ kind }) => kinds.includes(kind));
}

function mayBeText(schema: Schema): boolean {
  return has(schema, "string", "number", "integer", "bigint", "boolean", "any", "broken");
}

/** The columns of a list of objects. */
export function columnsOf(schema: Schema): string[] {
  const core = resolve(schema);
  const rows = core.kind === "array" ? alternativesOf(core.items) : [];
  if (rows.some(({ kind }) => kind !== "object")) return [];
  return [
    ...new Set(
      rows.flatMap((row) =>
        row.kind === "object" ? propertiesIn(row, "output").map(({ name }) => name) : [],
      ),
    ),
  ];
}

/** The types among which `Accept` chooses, if there is a choice. A range leaves it to the handler. */
export function negotiatedTypes(response: Response | undefined): string[] | undefined {
  const types = response?.media?.map(({ type }) => essenceOf(type)) ?? [];
  return types.length > 1 && !types.some((type) => type.includes("*")) ? types : undefined;
}

export class MediaReader {
  private readonly formatters: readonly Formatter[];
  private readonly problems: Problems;

  constructor(formatters: readonly Formatter[], problems: Problems) {
    this.formatters = formatters;
    this.problems = problems;
  }

  request(schema: Schema, declared: Located<string[]> | undefined): Media[] | undefined {
    const core = resolve(schema);
    const implied =
      core.kind === "file"
        ? (core.mediaTypes ?? ["*/*"])
        : hasFileField(schema)
          ? [MULTIPART]
          : undefined;
    const types = declared ?? (implied && { value: [...implied], at: schema.at });
    const media =
      types &&
      this.read(types, schema, "read", (essence) => {
        if (essence === URLENCODED && has(schema, "object", "any")) return "urlencoded";
        return essence === MULTIPART && has(schema, "object", "any") ? "multipart" : undefined;
      });
    if (
      types &&
      hasFileField(schema) &&
      !types.value.some((type) => essenceOf(type) === MULTIPART)
    ) {
      this.problems.add(
        "bad-media-type",
        types.at,
        `Only ${MULTIPART} can carry a file among other fields. Add it here.`,
      );
    }
    return media;
  }

  response(schema: Schema, declared: Located<string[]> | undefined): Media[] | undefined {
    const types = declared ?? (isFile(schema) ? { value: ["*/*"], at: schema.at } : undefined);
    return (
      types &&
      this.read(types, schema, "write", (essence) => {
        if (isLinesType(essence) && resolve(schema).kind === "array")
          return this.lines(schema, types.at);
        return essence === "text/csv" && columnsOf(schema).length > 0 ? "csv" : undefined;
      })
    );
  }

  private lines(schema: Schema, at: Place): "lines" {
    const list = resolve(schema);
    if (
      list.kind === "array" &&
      (list.minItems || list.maxItems !== undefined || list.uniqueItems || list.rules.length > 0)
    ) {
      this.problems.add(
        "bad-media-type",
        at,
        "A stream is checked item by item, so its array can have no bounds, uniqueItems or rules.",
      );
    }
    return "lines";
  }

  private read(
    { value: types, at }: Located<string[]>,
    schema: Schema,
    job: "read" | "write",
    special: (essence: string) => Media["way"] | undefined,
  ): Media[] {
    if (at.source.text.slice(at.start, at.end).replace(/\s/g, "") === "[]")
      this.problems.add("bad-media-type", at, "This needs at least one media type.");
    const distinct = types.filter(
      (type, index) => types.findIndex((other) => essenceOf(other) === essenceOf(type)) === index,
    );
    return distinct.flatMap((type) => {
      const essence = essenceOf(type);
      let way = isFile(schema) ? "file" : (this.formatter(essence) ?? special(essence));
      if (!way && mayBeFile(schema) && !(essence.startsWith("text/") && mayBeText(schema)))
        way = "file";
      if (!way && mayBeText(schema) && (job === "read" || !essence.includes("*"))) way = "text";
      if (way) return [{ type, way }];
      return (
        this.problems.add(
          "bad-media-type",
          at,
          `Whelk cannot ${job} this schema as ${quoted(type)}. Make the schema a string or a file, or declare a formatter for the type under "formatters".`,
        ) ?? []
      );
    });
  }

  private formatter(essence: string): Formatter | undefined {
    const own = this.formatters.find(({ contentType }) => essenceOf(contentType) === essence);
    return (
      own ?? (isJsonType(essence) ? JSON_FORMAT : isYamlType(essence) ? YAML_FORMAT : undefined)
    );
  }
}
