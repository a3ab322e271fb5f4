// What `--data` stands for.

import { readFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import { BYTES, essenceOf, MULTIPART, URLENCODED } from "../generators/model/media.ts";
import type { Project } from "../generators/model/project.ts";
import { asMultipart, asUrlencoded } from "../runtime/client/forms.ts";
import { Router } from "../runtime/http/router.ts";
import { jsonDecoder } from "../runtime/http/json-decoder.ts";
import { isObject } from "../runtime/validation/objects.ts";
import type { Limits } from "../runtime/core/types.ts";

/** The first media type of the endpoint that a request would reach. */
export function firstTypeAt({ resources }: Project, method: string, target: string): string {
  const routes = resources.flatMap(({ endpoints, requestFormats }) =>
    endpoints.map((endpoint) => ({
      ...endpoint,
      type: endpoint.requestMedia?.[0]?.type ?? requestFormats[0]?.contentType,
    })),
  );
  const match = new Router(routes).find(method, target, []);
  const type = (Array.isArray(match) ? undefined : match.type) ?? "application/json";
  return type === "text/*" ? "text/plain" : type.replace(/^\*\/\*$/, BYTES);
}

function objectIn(bytes: Buffer): unknown {
  try {
    const value = jsonDecoder.decode(bytes, undefined, { depth: 1000 } as Limits);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

async function fileAt(folder: string, path: string): Promise<File> {
  const { default: mime } = await import("mime");
  return new File([readFileSync(resolve(folder, path))], basename(path), {
    type: mime.getType(path) ?? BYTES,
  });
}

/** A form may be given as a JSON object, or as `a=1&photo=@file`. Throws if a file cannot be read. */
export async function bodyOf(
  data: string,
  type: string,
  folder: string,
): Promise<{ type: string; bytes: Uint8Array }> {
  const bytes = data.startsWith("@")
    ? readFileSync(data === "@-" ? 0 : resolve(folder, data.slice(1)))
    : Buffer.from(data);
  const essence = essenceOf(type);
  if (essence.endsWith("/*"))
    return {
      type:
        data.startsWith("@") && data !== "@-" ? (await fileAt(folder, data.slice(1))).type : BYTES,
      bytes,
    };
  const writer =
    essence === URLENCODED
      ? asUrlencoded
      : essence === MULTIPART && !/boundary=/i.test(type)
        ? asMultipart
        : undefined;
  const fields = writer && objectIn(bytes);
  if (!writer || (!fields && writer === asUrlencoded)) return { type, bytes };
  const form = new FormData();
  for (const [name, value] of fields ? [] : new URLSearchParams(bytes.toString()))
    form.append(name, value.startsWith("@") ? await fileAt(folder, value.slice(1)) : value);
  const encoded = new Response(fields ? writer.write(fields, type, {}).body : form);
  return {
    type: encoded.headers.get("content-type") ?? type,
    bytes: new Uint8Array(await encoded.arrayBuffer()),
  };
}
