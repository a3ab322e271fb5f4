// Adds to a config as a person would: by typing into it. Every other byte stays.

import { isMap, isNode, isScalar, parseDocument, type Pair, type YAMLMap } from "yaml";
import { literal } from "../../emit/code/escape.ts";
import { encodingOf } from "../../spec/decode.ts";
import { configPath, type ProjectFiles } from "../../spec/files.ts";
import type { Problems } from "../../spec/problems.ts";
import type { Json } from "../../spec/tree.ts";
import type { NewFile } from "./project.ts";

/** Text that any YAML reader takes as that text, in any encoding. */
export function yamlWord(text: string): string {
  if (/^[a-z_/][\w/-]*$/i.test(text) && !/^(?:true|false|null|yes|no|on|off|y|n)$/i.test(text))
    return text;
  return asciiString(text);
}

function asciiString(text: string): string {
  const escape = (character: string): string => {
    const code = (character.codePointAt(0) ?? 0).toString(16);
    return code.length > 4 ? character : `\\u${code.padStart(4, "0")}`;
  };
  return JSON.stringify(text).replace(/[^ -~]/gu, escape);
}

/** A file's text with its byte-order mark and line ends, and the way back to its bytes. */
function opened(bytes: Uint8Array): { text: string; save: (text: string) => Buffer } {
  const encoding = encodingOf(bytes);
  const name = encoding === "utf-8" ? "utf8" : encoding === "windows-1252" ? "latin1" : "utf16le";
  const ordered = (buffer: Buffer): Buffer => (encoding === "utf-16be" ? buffer.swap16() : buffer);
  return {
    text: ordered(Buffer.from(bytes)).toString(name),
    save: (text) => ordered(Buffer.from(text, name)),
  };
}

function rangeOf(node: unknown): readonly [number, number] {
  const [start = 0, end = 0] = (isNode(node) ? node.range : undefined) ?? [];
  return [start, end];
}

/** Where the last value within a pair ends. A block's own range runs on over later comments. */
function endOf({ key, value }: Pair): number {
  const last = isMap(value) && !value.flow ? value.items.at(-1) : undefined;
  return last ? endOf(last) : Math.max(rangeOf(key)[1], rangeOf(value)[1]);
}

function indentAt(text: string, offset: number): string {
  return /^\ufeff?([ \t]*)/.exec(text.slice(text.lastIndexOf("\n", offset) + 1, offset))?.[1] ?? "";
}

function lineEndAfter(text: string, offset: number): number {
  const content = text.slice(0, offset).trimEnd().length;
  return content + text.slice(content).search(/\r?\n|$/);
}

function inserted(text: string, map: YAMLMap, entry: string): string {
  const lineBreak = text.includes("\r\n") ? "\r\n" : "\n";
  const last = map.items.at(-1);
  const splice = (at: number, addition: string): string =>
    text.slice(0, at) + addition + text.slice(at);
  if (!last) return splice(rangeOf(map)[0] + 1, ` ${entry} `);
  const [start] = rangeOf(last.key);
  const newLine = lineBreak + indentAt(text, start);
  if (!map.flow) return splice(lineEndAfter(text, endOf(last)), newLine + entry);
  return splice(
    endOf(last),
    `,${text.slice(rangeOf(map)[0], start).includes("\n") ? newLine : " "}${entry}`,
  );
}

function rootOf(text: string): YAMLMap | undefined {
  // A byte-order mark would count as part of the first key.
  const { contents } = parseDocument(text.replace(/^\ufeff/, "\n"));
  return isMap(contents) ? contents : undefined;
}

function pairOf(map: YAMLMap | undefined, key: string): Pair | undefined {
  return map?.items.find((one) => isScalar(one.key) && one.key.value === key);
}

function withEntry(text: string, key: string, isJson: boolean): string | undefined {
  const word = isJson ? asciiString : yamlWord;
  const entry = `${word(key)}: ${word(`/${key}`)}`;
  const pair = pairOf(rootOf(text), "resources");
  if (isMap(pair?.value)) return inserted(text, pair.value, entry);
  if (!isScalar(pair?.value)) return undefined;
  if (pair.value.value !== null) return text;
  const [start, end] = rangeOf(pair.value);
  if (start < end) return `${text.slice(0, start)}{ ${entry} }${text.slice(end)}`;
  const at = lineEndAfter(text, rangeOf(pair.key)[1]);
  return `${text.slice(0, at)}${text.includes("\r\n") ? "\r\n" : "\n"}${indentAt(text, rangeOf(pair.key)[0])}  ${entry}${text.slice(at)}`;
}

function edited(
  files: ProjectFiles,
  problems: Problems,
  edit: (text: string, isJson: boolean) => string | undefined,
): NewFile[] | undefined {
  const path = configPath(files, problems);
  const bytes = path === undefined ? undefined : files.read(path, problems);
  if (path === undefined || !bytes) return undefined;
  const { text, save } = opened(bytes);
  const changed = edit(text, /\.json$/i.test(path));
  if (changed === undefined)
    return problems.add(
      "unsupported",
      path,
      "Whelk cannot add to a part of the config that comes from an alias. Spell it out.",
    );
  return changed === text ? [] : [{ path, content: save(changed) }];
}

/** The config with a resource mounted at its name; no file if it mounts every resource by itself. */
export function withResource(
  files: ProjectFiles,
  key: string,
  problems: Problems,
): NewFile[] | undefined {
  return edited(files, problems, (text, isJson) => withEntry(text, key, isJson));
}

/** The config with a key at its top, in place of one that is switched off. */
export function withKey(
  files: ProjectFiles,
  key: string,
  value: Json,
  problems: Problems,
): NewFile[] | undefined {
  return edited(files, problems, (text, isJson) => {
    const root = rootOf(text);
    const old = pairOf(root, key);
    const written = isJson ? JSON.stringify(value) : literal(value);
    if (old)
      return text.slice(0, rangeOf(old.value)[0]) + written + text.slice(rangeOf(old.value)[1]);
    return root && inserted(text, root, `${isJson ? `"${key}"` : key}: ${written}`);
  });
}
