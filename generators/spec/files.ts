// Which files of a project are specs.

import type { Problems, Source } from "./problems.ts";
import type { Node } from "./tree.ts";

/** A project's files, by paths that are relative to it and use `/`. */
export interface ProjectFiles {
  /** The files in a folder, sorted; none if there is no such folder. */
  list(folder: string, options?: { deep: boolean }): readonly string[];
  /** Reports why a file cannot be read. */
  read(path: string, problems: Problems): Uint8Array | undefined;
  /** Gives the tree of a source, which it may know from an earlier run, or else get from `parse`. */
  tree?(source: Source, parse: () => Node | undefined): Node | undefined;
}

export const SPEC_ENDING = /\.(?:ya?ml|json)$/i;
const CONFIG_NAME = /^(?:conf\/)?whelk_config\.(?:ya?ml|json)$/i;
const PERL_CONFIG_NAME = /^(?:conf\/)?whelk_config\.pl$/;
export const OVERLAY_NAME = /^(?:conf\/)?whelk_(?!config\.)([\w-]+)\.(?:ya?ml|json)$/i;

/** Names that other frameworks give an overlay, and near misses of ours. */
const OVERLAY_LOOKALIKE =
  /^(?:(?:conf\/)?whelk(?:[._-]config)?[.-]|conf\/(?:config[._-])?)(development|test|deployment|production|staging)\.(?:ya?ml|json)$/i;

export function configFolders(files: ProjectFiles): string[] {
  return [...files.list("conf"), ...files.list("")];
}

/** Whether a folder is meant as a project, even if its config cannot be used. */
export function isProject(files: ProjectFiles): boolean {
  return configFolders(files).some((path) => CONFIG_NAME.test(path) || PERL_CONFIG_NAME.test(path));
}

export function onlyOne(paths: readonly string[], problems: Problems): string | undefined {
  const [first, second] = paths;
  if (first === undefined || second === undefined) return first;
  return problems.add(
    "ambiguous-file",
    second,
    `${first} exists too, and only one of them can count. Remove one.`,
  );
}

export function configPath(files: ProjectFiles, problems: Problems): string | undefined {
  const paths = configFolders(files);
  const configs = paths.filter((path) => CONFIG_NAME.test(path));
  if (configs.length > 0) return onlyOne(configs, problems);
  const perl = paths.find((path) => PERL_CONFIG_NAME.test(path));
  if (perl === undefined)
    return problems.add("no-project", "conf/whelk_config.yaml", "This file is missing.");
  const message =
    'This Whelk reads YAML, not Perl. Write the same keys to conf/whelk_config.yaml, as in "resources: { todos: /todos }".';
  return problems.add("foreign-syntax", perl, message);
}

export function warnIfLikeOverlay(path: string, problems: Problems): void {
  const mode = OVERLAY_LOOKALIKE.exec(path)?.[1]?.toLowerCase();
  if (mode === undefined) return;
  const message = `This file is not read. If it is an overlay, rename it to conf/whelk_${mode}.yaml.`;
  problems.add("unmounted-file", path, message);
}

/** Spec files by their name within `folder`. Editors' hidden files are passed over. */
export function specFiles(files: ProjectFiles, folder: string): Map<string, string[]> {
  const byName = new Map<string, string[]>();
  for (const path of files.list(folder, { deep: true })) {
    if (!SPEC_ENDING.test(path) || /\/[.~]/.test(path)) continue;
    const name = path
      .slice(folder.length + 1)
      .replace(SPEC_ENDING, "")
      .normalize();
    byName.set(name, [...(byName.get(name) ?? []), path]);
  }
  return byName;
}

/** Every file that may have a say in a run. */
export function specPaths(files: ProjectFiles): string[] {
  return [
    ...configFolders(files).filter((path) =>
      [CONFIG_NAME, OVERLAY_NAME, OVERLAY_LOOKALIKE].some((name) => name.test(path)),
    ),
    ...["resources", "schemas"].flatMap((folder) => [...specFiles(files, folder).values()].flat()),
  ];
}
