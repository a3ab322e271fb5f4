// The `get`, `post` and `list` workloads of fixtures/bench.

import { create, list, read } from "./elysia-schemas.js";
import { importTool } from "./packages.js";

const { Elysia } = await importTool("elysia");
const { userOf, users } = await import(`${process.cwd()}/dist/data.js`);

new Elysia()
  .get("/users/:id", ({ params, query }) => userOf(params.id, query.name, query.active), read)
  .post("/users", ({ body }) => ({ id: 1, ...body }), create)
  .get("/users", () => users, list)
  .listen({ hostname: "127.0.0.1", port: Number(process.env.PORT) }, ({ port }) =>
    console.log(`Listening on http://127.0.0.1:${port}`),
  );
