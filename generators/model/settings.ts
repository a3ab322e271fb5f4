import { EnvReference, type Setting, type Settings } from "../spec/env-reference.ts";

export function isList(value: Setting | undefined): value is readonly Setting[] {
  return Array.isArray(value);
}

export function isMapping(value: Setting | undefined): value is Settings {
  return (
    typeof value === "object" &&
    value !== null &&
    !isList(value) &&
    !(value instanceof EnvReference)
  );
}

export function fieldOf(value: Setting | undefined, name: string): Setting | undefined {
  return isMapping(value) && Object.hasOwn(value, name) ? value[name] : undefined;
}
