import { existsSync } from "node:fs";
import type { AppOptions } from "../core/types.ts";
import { UNITS, type Unit } from "./units.ts";

/** `${NAME}` or `${NAME:-fallback}`; `$${` stands for a plain `${`. */
const REFERENCE = /\$\$\{|\$\{([A-Za-z_]\w*)(?::-([^}]*))?\}/g;

/** `lookUp` gives the value of a variable, or else its fallback. */
export function substituted(
  template: string,
  lookUp: (name: string, fallback: string | undefined) => string,
): string {
  return template.replace(REFERENCE, (_, name: string | undefined, fallback: string | undefined) =>
    name === undefined ? "${" : lookUp(name, fallback),
  );
}

type Parsed<Name extends Unit> = NonNullable<ReturnType<(typeof UNITS)[Name]["parse"]>>;

/** Reads the variables that settings refer to. No message repeats a value, which may be a secret. */
export class Environment {
  private readonly faults = new Set<string>();
  private readonly mode: string;
  private readonly replaced: ReadonlySet<string>;

  /** A setting or a service that `options` replace needs no variable. */
  constructor(mode: string, { settings = {}, services = {} }: AppOptions) {
    this.mode = mode;
    this.replaced = new Set([
      ...Object.keys(settings).map((name) => `settings.${name}`),
      ...Object.keys(services).map((name) => `services.${name}`),
    ]);
  }

  text(template: string, owner = ""): string {
    return substituted(template, (name, fallback) => {
      const value = process.env[name];
      if (fallback !== undefined) return value || fallback;
      if (value === undefined && !this.replaced.has(owner))
        this.faults.add(`the environment variable ${name} is not set`);
      return value ?? "";
    });
  }

  read<Name extends Unit>(unit: Name, template: string): Parsed<Name> {
    const before = this.faults.size;
    const value = UNITS[unit].parse(this.text(template).trim());
    if (value === undefined && this.faults.size === before)
      this.faults.add(`${template} must be ${UNITS[unit].expected}`);
    return value as Parsed<Name>;
  }

  /** Gives the settings that were read, or throws for all that could not be. */
  checked<T>(settings: T): T {
    if (this.faults.size === 0) return settings;
    throw new Error([...this.faults].join("; ") + this.advice());
  }

  private advice(): string {
    if (this.mode === "test")
      return ' (give tests their values in conf/whelk_test.yaml, and run "whelk generate")';
    return this.mode !== "development" && existsSync(".env")
      ? " (.env is read only with WHELK_ENV=development)"
      : "";
  }
}
