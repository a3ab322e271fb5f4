// The API of fixtures/bench-guarded.

import { read } from "./elysia-schemas.js";
import { importTool } from "./packages.js";

const { Elysia } = await importTool("elysia");
const { cors } = await importTool("@elysiajs/cors");
const { accounts, userOf } = await import(`${process.cwd()}/dist/data.js`);

new Elysia()
  // By default the plugin lists the names of each request's headers in its response.
  .use(
    cors({
      origin: ["https://app.example.com"],
      credentials: false,
      methods: ["GET"],
      allowedHeaders: ["authorization"],
      exposeHeaders: [],
    }),
  )
  .derive(({ request, status }) => {
    const authorization = request.headers.get("authorization");
    const account = authorization?.startsWith("Bearer ") && accounts.get(authorization.slice(7));
    return account ? { account } : status(401, { error: "Unauthorized" });
  })
  .get(
    "/users/:id",
    ({ params, query, account }) => userOf(params.id, query.name, query.active && account.isActive),
    read,
  )
  .listen({ hostname: "127.0.0.1", port: Number(process.env.PORT) }, ({ port }) =>
    console.log(`Listening on http://127.0.0.1:${port}`),
  );
