import { expect, test } from "vitest";
import { api } from "../../support/project.ts";

const cat = { type: "object", nullable: true, properties: { kind: { const: "cat" } } };
const dog = {
  type: "object",
  properties: { kind: { const: "dog" }, chip: { type: "string", readOnly: true } },
};

/** Schemas whose TypeScript type differs from that of the value which a validator builds. */
const schemas = {
  cat,
  dog,
  pet: { oneOf: ["cat", "dog"], discriminator: "kind" },
  reg_exp: { type: "string", pattern: "a/\u2028" },
  error: { type: "object", strict: true },
  map: { type: "object", additionalProperties: "integer", properties: { toString: "string" } },
  null_string: { type: "string", nullable: true, enum: [null] },
  null_array: { type: "array", nullable: true, enum: [null] },
  letter: { type: "string", nullable: true, enum: ["a", null] },
  huge: { type: "integer", bigint: true, enum: [1, 2] },
  mixed: { enum: [1, "a", null] },
  listed_union: { anyOf: ["string", "integer"], enum: ["a", 1] },
  tree: { type: "array", items: "tree", nullable: true },
};

const endpoints = Object.fromEntries(
  Object.entries(schemas).flatMap(([name, inline]) =>
    Object.entries({ named: name, inline, list: { type: "array", items: inline } }).map(
      ([use, schema]) => [
        `${name}_${use}`,
        { route: `POST /${name}/${use}`, request: schema, response: schema },
      ],
    ),
  ),
);

const uses = `import { copyDog, readDog, readPet } from "./generated/schemas.ts";
import type { Check } from "./generated/runtime/validation/check.ts";

declare const check: Check;
export const kind: "cat" | "dog" | undefined = readPet({}, check, undefined)?.kind;
export const chip: string = copyDog({}, check, undefined).chip;
// @ts-expect-error A request has no readOnly field.
readDog({}, check, undefined).chip;
`;

test("validators return the type of their schema, for the direction that they check", async () => {
  // With YAML, a response is copied, not written as text.
  const config = { formatter: "YAML" };
  const copy = api({ config, spec: { schemas, endpoints }, files: { "src/uses.ts": uses } });
  expect((await copy.generate()).typeErrors()).toEqual([]);
});
