import { serve } from "@hono/node-server";
import { Hono } from "hono";
import { z } from "zod";

const { userOf, users } = await import(`${process.cwd()}/dist/data.js`);

const fields = z.object({
  name: z.string().min(1).max(100),
  email: z.string().max(254),
  age: z.int().min(0).max(150),
  active: z.boolean().default(true),
  tags: z.array(z.string()),
});
const user = fields.extend({ id: z.int() });
const list = z.array(user);
const params = z.object({ id: z.coerce.number().int() });
const query = z.object({ name: z.string(), active: z.stringbool().default(true) });
const note = z.object({ title: z.string(), text: z.string().max(10000) });
const payments = z.array(
  z.union([
    z.object({ kind: z.literal("card"), number: z.string(), month: z.int() }),
    z.object({ kind: z.literal("bank"), iban: z.string() }),
    z.object({ kind: z.literal("cash"), amount: z.number() }),
  ]),
);

const posted = (input, output, handler) => async (c) => {
  const { data, error } = input.safeParse(await c.req.json());
  return error
    ? c.json({ error: error.issues[0].message }, 400)
    : c.json(output.parse(handler(data)));
};

const app = new Hono()
  .get("/users/:id", (c) => {
    const [path, search] = [params.safeParse(c.req.param()), query.safeParse(c.req.query())];
    const error = path.error ?? search.error;
    if (error) return c.json({ error: error.issues[0].message }, 400);
    return c.json(user.parse(userOf(path.data.id, search.data.name, search.data.active)));
  })
  .get("/users", (c) => c.json(list.parse(users)))
  .post(
    "/users",
    posted(fields, user, (body) => ({ id: 1, ...body })),
  )
  .post(
    "/notes",
    posted(note, note, (body) => body),
  )
  .post(
    "/payments",
    posted(payments, payments, (body) => body),
  );

serve({ fetch: app.fetch, hostname: "127.0.0.1", port: Number(process.env.PORT) }, ({ port }) =>
  console.log(`Listening on http://127.0.0.1:${port}`),
);
