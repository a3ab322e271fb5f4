// The API of `manyRoutes` in ../routes.ts.

import Fastify from "fastify";

const app = Fastify();
for (let number = 0; number < Number(process.env.ROUTES); number++) {
  const params = { type: "object", properties: { id: { type: "integer" } }, required: ["id"] };
  const name = { type: "string", maxLength: 100 + number };
  const item = {
    type: "object",
    properties: { id: { type: "integer" }, name },
    required: ["id", "name"],
  };
  const path = `/group${Math.floor(number / 20)}/item${number}/:id`;
  app.get(path, { schema: { params, response: { 200: item } } }, (request) => ({
    id: request.params.id,
    name: "Ada",
  }));
}

console.log(
  `Listening on ${await app.listen({ host: "127.0.0.1", port: Number(process.env.PORT) })}`,
);
