import { fixture } from "./project.ts";

export const SECRET = "a secret of at least thirty-two characters";
export const ENV = { SESSION_SECRETS: SECRET };

let generated;

/** The production fixture, generated once for all the files that a worker runs. Do not change it. */
export function production() {
  return (generated ??= fixture("production").generate());
}

export const as = (name, headers = {}) => ({
  headers: { authorization: `Bearer ${name}`, ...headers },
});
