// Bun's own server, reading each body and sending constant bytes.

const { STATUS, BODY, HOST, PORT } = process.env;
const init = {
  status: Number(STATUS),
  headers: new Headers({ "content-type": "application/json; charset=utf-8" }),
};
const answer = () => new Response(BODY, init);

const server = globalThis.Bun.serve({
  hostname: HOST,
  port: Number(PORT),
  fetch: (request) => (request.method === "GET" ? answer() : request.bytes().then(answer)),
});
console.log(`Listening on http://${HOST}:${server.port}`);
