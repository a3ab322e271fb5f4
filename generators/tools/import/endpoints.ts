import { phraseOf } from "../../../runtime/core/errors.ts";
import { defined } from "../../emit/openapi/schemas.ts";
import type { BodyImporter } from "./bodies.ts";
import { child, entriesOf, textAt, type DocumentNode, type Spec } from "./document.ts";
import { eventsOf } from "./events.ts";
import { encodingOf } from "./form-encoding.ts";
import type { Group } from "./layout.ts";
import { Names } from "./names.ts";
import { headersOf, parametersOf } from "./parameters.ts";
import type { Operation } from "./routes.ts";
import type { SchemaImporter } from "./schemas.ts";
import { camelCase } from "../../model/casing.ts";

/** The statuses under which a document describes errors that no handler has a say in. */
const SENT_BY_WHELK = /^(?:40[01]|422|500|[45]XX|default)$/;

export class EndpointImporter {
  private readonly ids = new Names({ caseBlind: false });
  private readonly schemas: SchemaImporter;
  private readonly bodies: BodyImporter;

  constructor(schemas: SchemaImporter, bodies: BodyImporter) {
    this.schemas = schemas;
    this.bodies = bodies;
  }

  /** `guards` are its own, beside those of its resource. */
  endpoint(name: string, operation: Operation, { key, base }: Group, guards: Spec[string]): Spec {
    const { item, method, segments, placeholders } = operation;
    this.schemas.document.passOver(operation, "externalDocs");
    return {
      route: `${method} /${segments.slice(base.length).join("/")}`,
      id: this.idOf(operation, `${key}.${name}`),
      summary: textAt(operation, "summary") ?? textAt(item, "summary"),
      description: textAt(operation, "description") ?? textAt(item, "description"),
      deprecated: operation.value["deprecated"] === true || undefined,
      guards,
      parameters: parametersOf([item, operation], placeholders, this.schemas),
      ...this.request(operation),
      ...this.responses(operation),
    };
  }

  private idOf(operation: Operation, key: string): string | undefined {
    const written = textAt(operation, "operationId");
    const id = written === undefined ? undefined : this.ids.claim(written.normalize());
    if (id !== written)
      this.schemas.document.note(
        "not-imported",
        `${operation.pointer}/operationId`,
        `Another operation has this id, so this one is ${JSON.stringify(id)}.`,
      );
    return id === camelCase(key) ? undefined : id;
  }

  private request(operation: Operation): Spec {
    const written = child(operation, "requestBody");
    const body = written && this.schemas.document.resolved(written);
    const content =
      body &&
      this.bodies.content(
        body,
        true,
        defined({
          required: body.value["required"] === true ? undefined : false,
          description: textAt(body, "description"),
        }),
      );
    return {
      request_content_type: content?.types,
      request_encoding: body && encodingOf(body, this.schemas),
      request: content?.schema,
    };
  }

  private response(status: string, written: DocumentNode): Spec {
    const { document } = this.schemas;
    const response = document.resolved(written);
    const description = textAt(response, "description");
    const hasNoBody = /^(?:204|205|304)$/.test(status);
    if (hasNoBody && entriesOf(response, "content").length > 0)
      document.note("not-imported", `${response.pointer}/content`, `A ${status} has no body.`);
    const events = status === "200" ? eventsOf(response, this.schemas) : undefined;
    const content = hasNoBody || events ? undefined : this.bodies.content(response, false);
    if (content && SENT_BY_WHELK.test(status))
      document.tally(
        "read-otherwise",
        written.pointer,
        'The errors that Whelk sends itself, such as the 400 for invalid input, have the shape of the wrapper. For this one, declare your own under "wrappers".',
      );
    document.passOver(response, "links");
    return {
      description: description === phraseOf(Number(status)) ? undefined : description,
      content_type: content?.types,
      schema: content?.schema,
      events,
      headers: headersOf(response, this.schemas),
    };
  }

  private responses(operation: Operation): Spec {
    const { document } = this.schemas;
    const all = new Map<string, Spec>();
    for (const [written, response] of entriesOf(operation, "responses")) {
      const status = written === "default" ? written : written.toUpperCase();
      if (/^(?:[2-5](?:\d\d|XX)|default)$/.test(status))
        all.set(status, this.response(status, response));
      else if (!written.startsWith("x-"))
        document.note(
          "not-imported",
          response.pointer,
          "An endpoint declares statuses from 200 to 599 only.",
        );
    }
    const successes = [...all.keys()].filter((status) => /^[23]/.test(status)).sort();
    const fallback = successes.length === 0 ? all.get("default") : undefined;
    // With no other status for success, `default` stands for that too.
    if (fallback && !fallback["content_type"]) fallback["schema"] ??= { type: "empty" };
    if (successes.length === 0 && !fallback) {
      document.note(
        "read-otherwise",
        operation.pointer,
        "This operation has no status for success, so it gets a 204.",
      );
      successes.push("204");
    }
    const status = successes.find((one) => /^\d+$/.test(one) && (one < "3" || !all.has("2XX")));
    const {
      description,
      content_type: types,
      schema,
      events,
      headers,
    } = all.get(status ?? "") ?? {};
    if (status !== undefined && description === undefined) all.delete(status);
    else if (status !== undefined) all.set(status, { description });
    const isEmpty = schema === undefined && types === undefined;
    const main = events
      ? { events, response_headers: headers }
      : {
          status: status === (isEmpty ? "204" : "200") ? undefined : Number(status),
          response_content_type: types,
          response: isEmpty ? "empty" : schema,
          response_headers: headers,
        };
    return {
      ...(status !== undefined && main),
      responses: all.size > 0 ? Object.fromEntries(all) : undefined,
    };
  }
}
