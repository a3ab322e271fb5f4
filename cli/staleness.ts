import { Problems } from "../generators/spec/problems.ts";
import { changesAnything, regenerate } from "./regenerate.ts";
import { installLines } from "./summary.ts";

export const OUT_OF_DATE = 'The generated files are out of date. Run "whelk generate".';

/** Why the server is not yet what the specs say, if it is not. */
export async function stalenessOf(root: string): Promise<string[]> {
  const run = await regenerate(root, { dry: true }, new Problems());
  return run ? [...(changesAnything(run.plan) ? [OUT_OF_DATE] : []), ...installLines(run)] : [];
}
