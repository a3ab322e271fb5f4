import type { Plugin } from "prettier";
import { PRINT_WIDTH, type Output } from "../output.ts";
import { versionOf } from "../own-files.ts";
import { hashOf } from "./manifest.ts";

/** A project's own prettier settings are not read: the same spec gives the same bytes anywhere. */
const OPTIONS = { printWidth: PRINT_WIDTH, embeddedLanguageFormatting: "off" } as const;

const estree = (): Promise<Plugin> => import("prettier/plugins/estree");
const babel = (): Promise<Plugin> => import("prettier/plugins/babel");

/** Babel's parser gives the same text as TypeScript's, and is quicker to load and to run. */
const LANGUAGES = [
  { ending: /\.ts$/, parser: "babel-ts", plugins: [babel, estree] },
  { ending: /\.json$/i, parser: "json", plugins: [babel, estree] },
  {
    ending: /\.ya?ml$/i,
    parser: "yaml",
    plugins: [(): Promise<Plugin> => import("prettier/plugins/yaml")],
  },
];

/** Equal for outputs that are formatted to equal text. */
export function sourceHash({ text }: Output): string {
  return hashOf(`${versionOf("prettier")}\n${JSON.stringify(OPTIONS)}\n`, text);
}

export type Format = typeof formatted;

export async function formatted({
  path,
  text,
  formatted: done,
}: Pick<Output, "path" | "text" | "formatted">): Promise<string> {
  const language = LANGUAGES.find(({ ending }) => ending.test(path));
  if (done || !language) return text;
  const { format } = await import("prettier/standalone");
  const plugins = await Promise.all(language.plugins.map((load) => load()));
  return format(text, { ...OPTIONS, parser: language.parser, plugins, filepath: path });
}
