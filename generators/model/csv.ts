// Whether an endpoint's CSV cells are kept from being read as formulas.

import type { Config } from "../spec/config-keys.ts";
import type { Problems } from "../spec/problems.ts";
import type { EndpointSpec } from "../spec/resource-keys.ts";
import { placeOf } from "../spec/tree.ts";
import type { Endpoint } from "./project.ts";

export function sendsCsv({ responses }: Pick<Endpoint, "responses">): boolean {
  return responses.some(({ media }) => media?.some(({ way }) => way === "csv"));
}

export function escapesFormulas(
  spec: EndpointSpec,
  { at, responses }: Pick<Endpoint, "at" | "responses">,
  config: Config,
  problems: Problems,
): boolean {
  if (!sendsCsv({ responses })) {
    if (spec.csv)
      problems.add(
        "misplaced-key",
        placeOf(spec.node, "csv"),
        'This describes a list of objects that is sent as "text/csv", and the endpoint has none.',
      );
    return false;
  }
  const chosen = spec.csv?.escape_formulas ?? config.csv?.escape_formulas;
  if (chosen !== undefined) return chosen;
  if ((config.spec_version?.value ?? 1) >= 2) return true;
  problems.add(
    "csv-formulas",
    at,
    'A spreadsheet may run a CSV cell that starts with "=" as a formula. Write "csv: { escape_formulas: true }" here or in the config, or false to keep exact cells.',
  );
  return false;
}
