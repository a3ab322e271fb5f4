import type { ProjectFiles } from "../spec/files.ts";

/** A project's folder, as a plan reads it. */
export interface Disk extends ProjectFiles {
  exists(path: string): boolean;
  /** `undefined` if there is no such file. */
  text(path: string): string | undefined;
}
