// The `events` of an endpoint, from the schema of each item of a `text/event-stream`.

import { essenceOf } from "../../model/media.ts";
import { child, entriesOf, pointerTo, textsIn, type DocumentNode, type Spec } from "./document.ts";
import { fieldsOf } from "./fields.ts";
import { typesOf } from "./parts.ts";
import type { SchemaImporter } from "./schemas.ts";

/** The schemas of one item of a stream: `itemSchema`, or the items of a `schema` that is a list. */
export function itemSchemasOf(media: DocumentNode, { parts }: SchemaImporter): DocumentNode[] {
  return [
    ...parts.of([child(media, "schema") ?? []].flat()).flatMap((one) => child(one, "items") ?? []),
    ...[child(media, "itemSchema") ?? []].flat(),
  ];
}

function dataOf(schemas: readonly DocumentNode[], at: string, importer: SchemaImporter): Spec {
  const own = importer.parts.of(schemas);
  const content = own.flatMap((part) => child(part, "contentSchema") ?? []);
  if (content.length > 0) return importer.convert(content);
  if (own.some(({ value }) => /json/.test(textsIn(value["contentMediaType"]).join())))
    return importer.member([], true, at);
  if (typesOf(own)?.includes("string"))
    importer.document.tally(
      "read-otherwise",
      schemas.at(-1)?.pointer ?? at,
      "Whelk sends the data of an event as JSON, so this text is sent in quotes.",
    );
  return importer.member(schemas, true, at);
}

/** `undefined` unless the response is an event stream and nothing else. */
export function eventsOf(response: DocumentNode, importer: SchemaImporter): Spec | undefined {
  const { document, parts } = importer;
  const [[type, written] = [], another] = entriesOf(response, "content");
  if (!written || another || essenceOf(type ?? "") !== "text/event-stream") return undefined;
  const media = document.resolved(written);
  const at = pointerTo(media, media.value["itemSchema"] ? "itemSchema" : "schema");
  const events = new Map<string, Spec[]>();
  for (const fields of parts.alternatives(itemSchemasOf(media, importer)).map(fieldsOf)) {
    const [event, data] = [fields.get("event"), fields.get("data")];
    if (!event && !data) continue;
    const listed = parts.alternatives(event?.schemas ?? []).map((own) => parts.valuesOf(own));
    const names = listed.flatMap((values) => (values ? textsIn(values) : ["message"]));
    if (event && listed.includes(undefined))
      document.note(
        "read-otherwise",
        at,
        'An event with no fixed name is sent as "message". Add other names under "events".',
      );
    for (const name of names) {
      if (name !== "error" && /^[^\s\p{C}]+$/u.test(name))
        events.set(name, [...(events.get(name) ?? []), dataOf(data?.schemas ?? [], at, importer)]);
      else
        document.note(
          "read-otherwise",
          at,
          `A handler cannot send an event named ${JSON.stringify(name)}, so it is left out.`,
        );
    }
  }
  return events.size > 0
    ? Object.fromEntries(
        [...events].map(([name, specs]) => [name, importer.unionOf("anyOf", specs, media)]),
      )
    : undefined;
}
