// The API of fixtures/bench-guarded.

import Fastify from "fastify";
import { addBearerGuard } from "./fastify-guard.js";
import { read } from "./fastify-schemas.js";
import { importTool } from "./packages.js";

const { userOf } = await import(`${process.cwd()}/dist/data.js`);

const app = Fastify();
await app.register(importTool("@fastify/cors"), { origin: ["https://app.example.com"] });
addBearerGuard(app);

app.get("/users/:id", { schema: read }, ({ params, query, account }) =>
  userOf(params.id, query.name, query.active && account.isActive),
);

console.log(
  `Listening on ${await app.listen({ host: "127.0.0.1", port: Number(process.env.PORT) })}`,
);
