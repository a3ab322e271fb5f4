import { endpointsOf, inputsOf, outputsOf, type Project } from "../../model/project.ts";
import type { NamedSchema, Schema, View } from "../../model/schema.ts";
import {
  childrenOf,
  isInView,
  isRequired,
  reachedFrom,
  resolve,
  schemasContaining,
} from "../../model/usage.ts";
import type { JsonObject } from "../../spec/tree.ts";
import { unaccented } from "../../model/casing.ts";

/** Whether one OpenAPI schema cannot describe both views. */
function needsTwoViews(schema: Schema, version: "3.0" | "3.1"): boolean {
  if (schema.kind === "array") return schema.lax === true;
  // In 3.0, `required` spares a `readOnly` field in a request. In 3.1 it does not.
  const hasOneView = (field: Schema): boolean =>
    !isInView(field, "input") || !isInView(field, "output");
  return (
    version === "3.1" &&
    schema.kind === "object" &&
    childrenOf(schema).some((field) => isRequired(field) && hasOneView(field))
  );
}

/** The `components.schemas` of a document, and the name of each. */
export class Components {
  readonly schemas = new Map<string, JsonObject>();
  /** For each named schema, its component in each view that has one. */
  private readonly names = new Map<NamedSchema, Partial<Record<View, string>>>();
  private readonly shared = new Map<string, string>();

  constructor(project: Project) {
    const named = project.schemas.filter(({ schema }) => resolve(schema).kind !== "empty");
    const inputs = reachedFrom(endpointsOf(project).flatMap(inputsOf), "input");
    const unused = named.filter((one) => !inputs.has(one)).map(({ schema }) => schema);
    const outputs = reachedFrom([...outputsOf(project), ...unused], "output");
    const split = schemasContaining(named, (schema) =>
      needsTwoViews(schema, project.openapi.version),
    );
    // Names that are valid as they stand are claimed first, so that no derived name takes one.
    const valid = new Set(
      named.map(({ name }) => name).filter((name) => componentName(name) === name),
    );
    for (const name of valid) this.schemas.set(name, {});
    for (const one of named) {
      const name = valid.has(one.name) ? one.name : this.claim(one.name);
      if (!inputs.has(one)) this.names.set(one, { output: name });
      else if (!outputs.has(one)) this.names.set(one, { input: name });
      else
        this.names.set(one, {
          output: name,
          input: split.has(one) ? this.claim(`${name}_input`) : name,
        });
    }
  }

  /** Fills in the component of each named schema. */
  write(describe: (named: NamedSchema, view: View, name: string) => JsonObject): void {
    for (const [named, { input, output }] of this.names) {
      if (output !== undefined) this.schemas.set(output, describe(named, "output", output));
      if (input !== undefined && input !== output)
        this.schemas.set(input, describe(named, "input", input));
    }
  }

  pointerTo(named: NamedSchema, view: View): string {
    const names = this.names.get(named);
    return pointer(names?.[view] ?? names?.output ?? names?.input ?? named.name);
  }

  /** Makes a component of a schema that has no name of its own. Equal `identity` gives the same one. */
  hoist(wanted: string, describe: () => JsonObject, identity?: string): string {
    let name = identity === undefined ? undefined : this.shared.get(identity);
    if (name === undefined) {
      name = this.claim(wanted);
      if (identity !== undefined) this.shared.set(identity, name);
      this.schemas.set(name, describe());
    }
    return pointer(name);
  }

  private claim(wanted: string): string {
    const base = componentName(wanted);
    let name = base;
    for (let number = 2; this.schemas.has(name); number++) name = `${base}_${number}`;
    this.schemas.set(name, {});
    return name;
  }
}

export function componentName(name: string): string {
  return unaccented(name).replace(/[^\w.-]/gu, "_");
}

function pointer(name: string): string {
  return `#/components/schemas/${name}`;
}
