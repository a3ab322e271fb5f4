// In a JSON Merge Patch an absent field means "unchanged", so a default would overwrite stored data.

import { isJsonObject, isList, type Json } from "../../spec/tree.ts";
import { textsIn, type Spec } from "./document.ts";
import type { SchemaImporter } from "./schemas.ts";

export const MERGE_PATCH = "application/merge-patch+json";

/** A copy of a spec in which `change` has been applied to each schema directly inside. */
function mapChildren(spec: Spec, change: (inner: Spec) => Spec): Spec {
  const one = (value: Json | undefined): Json | undefined =>
    isList(value)
      ? value.map((item) => one(item) ?? null)
      : isJsonObject(value)
        ? change(value)
        : value;
  const copy = { ...spec };
  for (const key of ["items", "additionalProperties", "oneOf", "anyOf"]) copy[key] = one(spec[key]);
  const { properties } = spec;
  if (isJsonObject(properties))
    copy["properties"] = Object.fromEntries(
      Object.entries(properties).map(([name, field]) => [name, one(field)]),
    );
  return copy;
}

export class PatchSchemas {
  private readonly importer: SchemaImporter;
  /** The name of each named schema's copy without defaults. */
  private readonly copies = new Map<string, string>();

  constructor(importer: SchemaImporter) {
    this.importer = importer;
  }

  /** `spec` with no default at any depth. `pointer` is the place of the body. */
  of(spec: Spec, pointer: string): Spec {
    this.importer.finish();
    if (!this.hasDefault(spec, new Set())) return spec;
    this.importer.document.tally(
      "not-imported",
      pointer,
      "A merge patch gets no defaults, since they would overwrite stored values.",
    );
    return this.withoutDefaults(spec);
  }

  private hasDefault(spec: Spec, seen: Set<Spec>): boolean {
    if (seen.has(spec)) return false;
    seen.add(spec);
    const inner = [...textsIn(spec["type"]), ...textsIn(spec["extends"])]
      .map((name) => this.importer.named.get(name))
      .filter((named) => named !== undefined);
    mapChildren(spec, (one) => (inner.push(one), one));
    return spec["default"] !== undefined || inner.some((one) => this.hasDefault(one, seen));
  }

  private withoutDefaults(spec: Spec): Spec {
    const copy = mapChildren(spec, (inner) => this.withoutDefaults(inner));
    for (const key of ["type", "extends"].filter((one) => spec[one] !== undefined)) {
      const names = textsIn(spec[key]).map((name) => this.copyOf(name));
      copy[key] = isList(spec[key]) ? names : names[0];
    }
    delete copy["default"];
    delete copy["unset"];
    const origin = this.importer.origins.get(spec);
    if (origin) this.importer.origins.set(copy, origin);
    return copy;
  }

  private copyOf(name: string): string {
    const known = this.copies.get(name);
    const spec = this.importer.named.get(name);
    if (known !== undefined || !spec || !this.hasDefault(spec, new Set())) return known ?? name;
    const own = this.importer.claim(`${name}_patch`);
    this.copies.set(name, own);
    return this.importer.hoist(this.withoutDefaults(spec), own);
  }
}
