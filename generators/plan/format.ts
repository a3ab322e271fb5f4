import type { Output } from "../output.ts";
import { versionOf } from "../own-files.ts";
import { hashOf } from "./manifest.ts";

/** A project's own prettier settings are not read: the same spec gives the same bytes anywhere. */
const OPTIONS = { printWidth: 100, embeddedLanguageFormatting: "off" } as const;

const PARSERS: readonly (readonly [RegExp, string])[] = [
  [/\.ts$/, "typescript"],
  [/\.json$/i, "json"],
  [/\.ya?ml$/i, "yaml"],
];

/** Equal for outputs that are formatted to equal text. */
export function sourceHash({ text }: Output): string {
  return hashOf(`${versionOf("prettier")}\n${JSON.stringify(OPTIONS)}\n${text}`);
}

export async function formatted({ path, text, formatted: done }: Output): Promise<string> {
  const parser = PARSERS.find(([ending]) => ending.test(path))?.[1];
  if (done || parser === undefined) return text;
  // A run that changes nothing need not load it.
  const { format } = await import("prettier");
  return format(text, { ...OPTIONS, parser, filepath: path });
}
