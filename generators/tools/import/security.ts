import { FLOW_URLS } from "../../model/guards.ts";
import { defined } from "../../emit/openapi/schemas.ts";
import { isList, type Json } from "../../spec/tree.ts";
import {
  child,
  entriesOf,
  itemsOf,
  pointerTo,
  textAt,
  textsIn,
  type Document,
  type DocumentNode,
  type Spec,
} from "./document.ts";
import { Names } from "./names.ts";

function flowsOf(scheme: DocumentNode, document: Document): Spec | undefined {
  const flows = entriesOf(scheme, "flows").flatMap(([kind, flow]) => {
    if (!Object.hasOwn(FLOW_URLS, kind))
      return document.note("not-imported", flow.pointer, "Whelk knows no such flow.") ?? [];
    const urls = FLOW_URLS[kind as keyof typeof FLOW_URLS].map((key) => [
      key,
      textAt(flow, key) ??
        document.note("not-imported", flow.pointer, `"${key}" is missing, and is set to "/".`) ??
        "/",
    ]);
    const scopes = child(flow, "scopes");
    const described = Object.keys(scopes?.value ?? {}).map((name) => [
      name,
      textAt(scopes, name) ?? "",
    ]);
    return [
      [
        kind,
        {
          ...Object.fromEntries(urls),
          refreshUrl: textAt(flow, "refreshUrl"),
          scopes: Object.fromEntries(described) as Spec,
        },
      ],
    ];
  });
  return flows.length > 0 ? (Object.fromEntries(flows) as Spec) : undefined;
}

/** `undefined` if Whelk cannot find the credential of such a scheme. */
function guardOf(scheme: DocumentNode, document: Document): Spec | undefined {
  const [type, word, place, name, url] = ["type", "scheme", "in", "name", "openIdConnectUrl"].map(
    (key) => textAt(scheme, key),
  );
  if (type === "http" && /^[\w-]+$/.test(word ?? ""))
    return { type, scheme: word?.toLowerCase(), bearerFormat: textAt(scheme, "bearerFormat") };
  if (
    type === "apiKey" &&
    name !== undefined &&
    (place === "query" ||
      (/^(?:header|cookie)$/.test(place ?? "") && /^[\w!#$%&'*+.^`|~-]+$/.test(name)))
  )
    return { type, in: place, name };
  if (type === "openIdConnect" && url !== undefined) return { type, openIdConnectUrl: url };
  const flows = type === "oauth2" ? flowsOf(scheme, document) : undefined;
  return flows && { type, flows };
}

export class SecurityImporter {
  readonly guards = new Map<string, Spec>();
  /** A requirement has scopes that OpenAPI 3.0 cannot show. */
  needsNewVersion = false;
  private readonly renamed = new Map<string, string>();
  private readonly names = new Names({ caseBlind: true });
  private readonly document: Document;

  constructor(document: Document) {
    this.document = document;
    for (const [name, scheme] of entriesOf(child(document.root, "components"), "securitySchemes"))
      this.declare(name, document.resolved(scheme));
  }

  /** The `guards` of an operation. */
  of(operation: DocumentNode): Json[] {
    const holder = isList(operation.value["security"]) ? operation : this.document.root;
    const ways = itemsOf(holder, "security").map((way) =>
      Object.entries(way.value).map(([name, scopes]) => this.use(name, textsIn(scopes), way)),
    );
    const needed = ways.filter((way) => way.length > 0);
    const [only = []] = needed;
    // A plain check has no credential whose absence could be told.
    const optional =
      needed.length < ways.length &&
      needed.flat().every(({ name }) => this.guards.get(name)?.["type"]);
    const short = ({ name, scopes }: { name: string; scopes: string[] | undefined }): Json =>
      scopes ? { name, scopes } : name;
    if (needed.length <= 1 && !optional) return only.map(short);
    if (needed.flat().length <= 1) return only.map((use) => defined({ ...use, optional }));
    return [
      defined({
        any: needed.map((way) => (way[0] && way.length === 1 ? short(way[0]) : way.map(short))),
        optional: optional || undefined,
      }),
    ];
  }

  private declare(name: string, scheme: DocumentNode): string {
    const own = this.names.claim(
      name
        .normalize()
        .replace(/[^\p{L}\p{N}_-]+/gu, "_")
        .replace(/^-|^$/, "_")
        .slice(0, 70),
    );
    if (own !== name)
      this.document.note(
        "not-imported",
        scheme.pointer,
        `A guard cannot have this name, so it is called "${own}".`,
      );
    const guard =
      guardOf(scheme, this.document) ??
      this.document.note(
        "read-otherwise",
        scheme.pointer,
        `Whelk cannot find the credential of ${JSON.stringify(name)}. Its guard is a plain check, which lets no one in until you fill it in, and which the generated document does not show.`,
      );
    this.guards.set(own, { ...guard, description: textAt(scheme, "description") });
    this.renamed.set(name, own);
    return own;
  }

  private use(
    written: string,
    scopes: string[],
    way: DocumentNode,
  ): { name: string; scopes: string[] | undefined } {
    const pointer = pointerTo(way, written);
    const name = this.renamed.get(written) ?? this.declare(written, { value: {}, pointer });
    const guard = this.guards.get(name) ?? {};
    const listed = Object.values(guard["flows"] ?? {}).map((flow: Spec) => flow["scopes"] as Spec);
    for (const scope of scopes.filter(
      (one) => listed.length > 0 && !listed.some((known) => Object.hasOwn(known, one)),
    )) {
      this.document.note(
        "not-imported",
        pointer,
        `No flow lists the scope ${JSON.stringify(scope)}, so it is added to them.`,
      );
      for (const known of listed) known[scope] = "";
    }
    if (scopes.length > 0 && (guard["type"] === "http" || guard["type"] === "apiKey"))
      this.needsNewVersion = true;
    return { name, scopes: scopes.length > 0 ? scopes : undefined };
  }
}
