import type { Endpoint } from "../../model/project.ts";
import type { JsonObject } from "../../spec/tree.ts";

const DELIMITERS = { form: ",", spaceDelimited: "%20", pipeDelimited: "%7C", deepObject: "deep" };

/** How a URL writes the query parameters that do not simply repeat their key. */
export function queryStyles({ parameters }: Endpoint): JsonObject | undefined {
  const special = parameters.query.filter(
    ({ style, explode }) => style === "deepObject" || !explode,
  );
  return special.length > 0
    ? Object.fromEntries(special.map(({ name, style }) => [name, DELIMITERS[style]]))
    : undefined;
}
