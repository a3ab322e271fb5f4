import { isUtf8 } from "node:buffer";
import { TextDecoder } from "node:util";
import { decodeWith, markedEncoding } from "../../runtime/http/content-type.ts";
import type { Problems, Source } from "./problems.ts";

export const MAX_SPEC_BYTES = 20 * 1024 * 1024;

/** A spec starts with an ASCII character, so a zero beside it gives UTF-16 away. */
function unmarkedEncoding(bytes: Uint8Array): string {
  if (bytes[0] !== 0 && bytes[1] === 0) return "utf-16le";
  if (bytes[0] === 0 && bytes[1] !== 0) return "utf-16be";
  return isUtf8(bytes) ? "utf-8" : "windows-1252";
}

export function encodingOf(bytes: Uint8Array): string {
  return markedEncoding(bytes) ?? unmarkedEncoding(bytes);
}

/** Reads a file's bytes in whichever way an editor saved them. */
export function decodeSource(
  path: string,
  bytes: Uint8Array,
  problems: Problems,
): Source | undefined {
  if (bytes.length > MAX_SPEC_BYTES) {
    return problems.add("too-large", path, "A spec file may have at most 20 MiB. Split it up.");
  }
  const encoding = encodingOf(bytes);
  let text: string;
  try {
    text = decodeWith(new TextDecoder(encoding, { fatal: true }), bytes);
  } catch {
    return problems.add("bad-encoding", path, `This is not valid ${encoding}. Save it as UTF-8.`);
  }
  if (text.includes("\0")) {
    return problems.add(
      "bad-encoding",
      path,
      "This is not UTF-8 or UTF-16 text. Save it as UTF-8.",
    );
  }
  // DOS ended a file with Ctrl-Z, and joining files can leave a second byte-order mark.
  const clean = text
    .replace(/^\ufeff+/, "")
    .replace(/\r\r?\n?/g, (end) => (end === "\r\r" ? "\n\n" : "\n"));
  const source = { path, text: clean.endsWith("\u001a") ? clean.slice(0, -1) : clean };
  if (encoding === "windows-1252") {
    const start = source.text.search(/[^\0-~]/);
    problems.add(
      "legacy-encoding",
      { source, start, end: start + 1 },
      "This file is not UTF-8, so it is read as Windows-1252. Check this character, and save the file as UTF-8.",
    );
  }
  return source;
}
