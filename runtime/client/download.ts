import type { Reader } from "./shape.ts";

function nameIn(disposition: string): string {
  const encoded = /filename\*=utf-8''([^; ]*)/i.exec(disposition)?.[1];
  const [, quoted, bare] = /filename=(?:"((?:[^"\\]|\\.)*)"|([^; ]*))/i.exec(disposition) ?? [];
  return encoded === undefined
    ? (quoted?.replace(/\\(.)/g, "$1") ?? bare ?? "")
    : decodeURIComponent(encoded);
}

export const file: Reader = async (response) => {
  const blob = await response.blob();
  return new File([blob], nameIn(response.headers.get("content-disposition") ?? ""), {
    type: blob.type,
  });
};
