import Fastify from "fastify";
import { fields, note, object, payments, read, user } from "./fastify-schemas.js";

// The benchmark starts each rival in the built fixture.
const { userOf, users } = await import(`${process.cwd()}/dist/data.js`);

const app = Fastify();
app.get("/users/:id", { schema: read }, ({ params, query }) =>
  userOf(params.id, query.name, query.active),
);
app.post(
  "/users",
  { schema: { body: object(fields, ["active"]), response: { 200: user } } },
  ({ body }) => ({ id: 1, ...body }),
);
app.get("/users", { schema: { response: { 200: { type: "array", items: user } } } }, () => users);
app.post("/notes", { schema: { body: note, response: { 200: note } } }, ({ body }) => body);
app.post(
  "/payments",
  { schema: { body: payments, response: { 200: payments } } },
  ({ body }) => body,
);

console.log(
  `Listening on ${await app.listen({ host: "127.0.0.1", port: Number(process.env.PORT) })}`,
);
