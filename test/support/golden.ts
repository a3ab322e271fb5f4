// Each folder of fixtures/golden is a project, with the files that Whelk makes of it in expected/.

import fs from "node:fs";
import path from "node:path";
import { fixture, Project, ROOT } from "./project.ts";

const GOLDEN = path.join(ROOT, "fixtures/golden");

export const GOLDEN_PROJECTS = fs.readdirSync(GOLDEN);

/** These files do not depend on the spec, or hold hashes of files that do not. */
const LEFT_OUT = /^generated\/(?:runtime\/|editor\/|manifest\.txt$)/;

export function expectedFolder(name: string): Project {
  return new Project(path.join(GOLDEN, name, "expected"));
}

/** Generates a copy of a golden project. Gives the copy, and its files by their paths within `src/`. */
export async function generateGolden(name: string) {
  const copy = fixture(`golden/${name}`);
  fs.rmSync(copy.path("expected"), { recursive: true, force: true });
  await copy.generate();
  const written = Object.entries(new Project(copy.path("src")).contents());
  return { copy, files: Object.fromEntries(written.filter(([file]) => !LEFT_OUT.test(file))) };
}
