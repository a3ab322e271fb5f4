import { existsSync } from "node:fs";

const BUILT_IN = ["development", "test", "deployment"];

/** Settles the mode, and in development reads `.env`. `overlays` are the modes that have one. */
export function enterMode(asked: string | undefined, overlays: readonly string[]): string {
  const { WHELK_ENV, NODE_ENV } = process.env;
  const name =
    asked ??
    (WHELK_ENV || (NODE_ENV === "development" || NODE_ENV === "test" ? NODE_ENV : "deployment"));
  const mode = name === "production" ? "deployment" : name;
  const known = [...new Set([...BUILT_IN, ...overlays])];
  if (!known.includes(mode)) {
    throw new Error(
      `${asked === undefined ? "WHELK_ENV" : "the mode"} is ${JSON.stringify(name)}, but must be one of ${known.join(", ")}`,
    );
  }
  if (mode === "development" && existsSync(".env")) process.loadEnvFile(".env");
  return mode;
}
