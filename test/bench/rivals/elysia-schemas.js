// The schemas of the benchmark's fixtures, as Elysia takes them.

import { importTool } from "./packages.js";

const { t } = await importTool("elysia");

const active = t.Boolean({ default: true });
const fields = {
  name: t.String({ minLength: 1, maxLength: 100 }),
  email: t.String({ maxLength: 254 }),
  age: t.Integer({ minimum: 0, maximum: 150 }),
  active,
  tags: t.Array(t.String()),
};
const user = t.Object({ id: t.Integer(), ...fields });

export const read = {
  params: t.Object({ id: t.Integer() }),
  query: t.Object({ name: t.String(), active }),
  response: user,
};
export const create = { body: t.Object(fields), response: user };
export const list = { response: t.Array(user) };
