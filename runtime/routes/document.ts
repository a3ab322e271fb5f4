import { baseOf } from "../core/dispatch.ts";
import type { Encoder, FeatureMaker, HttpResponse, Scope } from "../core/types.ts";

export interface DocumentSettings {
  readonly path: string;
}

export interface DocumentSource {
  /** The document is large and seldom asked for, so it is loaded then. */
  readonly load: () => Promise<{ document: string }>;
  /** What its text is, or the formatter that its JSON is given to. */
  readonly format: "json" | "yaml" | Encoder;
  /** It lists its servers, so the app's own address is not added. */
  readonly hasServers?: true;
}

/** The text is added to, not parsed, which would round large integers. */
function withServer(text: string, url: string, isYaml: boolean): string {
  const servers = `"servers":${isYaml ? " " : ""}${JSON.stringify([{ url }])}`;
  return isYaml ? `${text}${servers}\n` : `${text.slice(0, -1)},${servers}}`;
}

export async function documentResponse(
  { load, format, hasServers }: DocumentSource,
  { app, request }: Scope,
): Promise<HttpResponse> {
  const url = baseOf(app, request.mount) || "/";
  const { document: plain } = await load();
  const text = hasServers ? plain : withServer(plain, url, format === "yaml");
  if (typeof format !== "string")
    return { status: 200, contentType: format.contentType, body: format.encode(JSON.parse(text)) };
  return {
    status: 200,
    contentType: `${format === "yaml" ? "text/yaml" : "application/json"}; charset=utf-8`,
    body: text,
  };
}

export function document({ path }: DocumentSettings, source: DocumentSource): FeatureMaker {
  return ({ style }) => ({
    routes: [{ method: "GET", path, style, respond: (scope) => documentResponse(source, scope) }],
  });
}
