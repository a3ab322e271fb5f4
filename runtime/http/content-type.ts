// The Content-Type header, and text in the charset that it names.

import { TextDecoder } from "node:util";
import { BuiltInError, contentError } from "../core/errors.ts";

export interface MediaType {
  /** In lower case, with no parameters: `application/json`. */
  readonly essence: string;
  readonly charset: string | undefined;
}

const PARAMETER = /;[ \t]*([^=; \t]*)(?:=(?:"((?:[^"\\]|\\.)*)"|([^;]*)))?/g;

export function parseMediaType(header: string): MediaType {
  const end = header.indexOf(";");
  if (end < 0) return { essence: header.trim().toLowerCase(), charset: undefined };
  const parameters = [...header.matchAll(PARAMETER)];
  const charset = parameters.find(([, name]) => name?.toLowerCase() === "charset");
  return {
    essence: header.slice(0, end).trim().toLowerCase(),
    charset: (charset?.[2] ?? charset?.[3])?.trim().toLowerCase(),
  };
}

/** The encoding that a byte-order mark names. */
export function markedEncoding(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? "utf-8" : undefined;
}

/** Streaming keeps Node from its shortcut that reads Windows-1252 as Latin-1. */
export function decodeWith(decoder: TextDecoder, bytes: Uint8Array): string {
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

function decoderFor(charset: string): TextDecoder {
  try {
    return new TextDecoder(charset, { fatal: true });
  } catch {
    throw new BuiltInError(415, "Unsupported charset");
  }
}

const UTF_8 = new TextDecoder("utf-8", { fatal: true });

/** A byte-order mark beats the declared charset; with neither, the text is UTF-8. */
export function decodeText(bytes: Uint8Array, declared: string | undefined): string {
  const charset = markedEncoding(bytes) ?? declared ?? "utf-8";
  const decoder = charset === "utf-8" ? UTF_8 : decoderFor(charset);
  try {
    return decoder === UTF_8 ? decoder.decode(bytes) : decodeWith(decoder, bytes);
  } catch {
    throw contentError(`invalid ${decoder.encoding}`);
  }
}
