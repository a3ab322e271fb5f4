// What node:http alone costs: it reads each request, and sends the bytes that it was started with.

import { createServer } from "node:http";

const [status, body] = [Number(process.env.STATUS), Buffer.from(process.env.BODY)];
const headers = {
  "content-type": "application/json; charset=utf-8",
  "content-length": body.length,
};

const server = createServer((req, res) => res.writeHead(status, headers).end(body));
server.listen(Number(process.env.PORT), "127.0.0.1", () =>
  console.log(`Listening on http://127.0.0.1:${server.address().port}`),
);
