// Whelk builds most response heads itself. They must be what node:http would have written.

import { once } from "node:events";
import net from "node:net";
import { afterAll, beforeAll, expect, test } from "vitest";
import { api } from "../support/project.ts";
import { eventually, start } from "../support/server.ts";

/** As an instrumentation does, before the app is loaded. */
const WRAP = `import { ServerResponse } from "node:http";
const { writeHead } = ServerResponse.prototype;
ServerResponse.prototype.writeHead = function (...args) {
  console.log("wrapped", this.req.url);
  return writeHead.apply(this, args);
};`;

const OBSERVE = `import { subscribe } from "node:diagnostics_channel";
subscribe("http.server.request.start", ({ request, response }) => {
  if (request.headers["x-timed"]) response.setHeader("server-timing", "app");
});
subscribe("http.server.response.finish", ({ request, response }) =>
  console.log("sent", request.url, response.statusCode, response.statusMessage, response.headersSent));`;

let own, wrapped;
beforeAll(async () => {
  const project = await api({
    config: {
      cors: { origins: ["https://app.example.com"] },
      server: { timeouts: { keep_alive: "7500ms" } },
    },
    spec: `endpoints:
      text: { route: /text/:text, response: string }
      cookies: { route: /cookies, response: string }
      header: { route: /header/:name/:value, response: string }
      empty: { route: /empty, response: empty }
      fail: { route: /fail/:status, response: string }
      echo: { route: POST /echo, request: any, status: 201, response: any }`,
    handlers: {
      text: "({ params }) => params.text",
      cookies: "({ res }) => (res.setCookie('a', '1'), res.setCookie('b', '2'), '')",
      header: "({ params, res }) => (res.setHeader(params.name, params.value), '')",
      empty: "() => {}",
      fail: "({ params }) => { throw new HttpError(Number(params.status), 'No') }",
      echo: "({ body }) => body",
    },
  }).generate();
  project.write({ "wrap.mjs": WRAP, "observe.mjs": OBSERVE });
  const args = ["--import", "./observe.mjs", project.built("src/server.ts")];
  [own, wrapped] = await Promise.all([
    start(project, { args }),
    start(project, { args: ["--import", "./wrap.mjs", ...args] }),
  ]);
});
afterAll(() => Promise.all([own.stop(), wrapped.stop()]));

/** All that comes back for a request, and for a last one on the same connection. */
async function transcript(server, request) {
  const socket = net.connect(server.port, "127.0.0.1").setEncoding("latin1");
  let heard = "";
  socket.on("data", (chunk) => (heard += chunk));
  const last = /HTTP\/1\.0\r\nHost: a\r\n\r\n|close/.test(request)
    ? ""
    : "GET /text/last HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n";
  socket.write(request + last);
  await once(socket, "close");
  return heard;
}

const undated = (text) => text.replaceAll(/^Date: \w{3}, \d\d \w{3} \d{4} [\d:]{8} GMT/gm, "Date");

const get = (path, ...lines) => [`GET ${path} HTTP/1.1`, "Host: a", ...lines, "", ""].join("\r\n");

const post = (...lines) =>
  `${get("/echo", "Content-Type: application/json", "Content-Length: 3", ...lines).replace("GET", "POST")}[1]`;

test.each([
  ["a value", get("/text/a"), 'Keep-Alive: timeout=7\r\n\r\n"a"'],
  ["text beyond ASCII", get("/text/%C5%BC"), "content-length: 4\r\n"],
  ["CORS", get("/text/a", "Origin: https://app.example.com"), "access-control-allow-origin"],
  ["two cookies", get("/cookies"), "\r\nset-cookie: b=2"],
  ["a Latin-1 header", get("/header/x-name/Zo%C3%AB"), "x-name: Zoë\r\n"],
  ["a line break in a header", get("/header/x-name/a%0D%0Ab"), "HTTP/1.1 500 "],
  ["the handler's Date", get("/header/date/today"), "date: today\r\n"],
  ["the handler's Keep-Alive", get("/header/keep-alive/max=1"), "keep-alive: max=1\r\n"],
  ["no content", get("/empty"), "HTTP/1.1 204 "],
  ["an error", get("/fail/418"), "HTTP/1.1 418 I'm a Teapot"],
  ["a status with no phrase", get("/fail/599"), "HTTP/1.1 599 unknown"],
  ["HEAD", get("/text/a").replace("GET", "HEAD"), "timeout=7\r\n\r\nHTTP/1.1 200"],
  ["a closing client", get("/text/a", "Connection: close"), 'Connection: close\r\n\r\n"a"'],
  ["HTTP/1.0", get("/text/a").replace("1.1", "1.0"), 'Connection: close\r\n\r\n"a"'],
  [
    "HTTP/1.0, kept alive",
    get("/text/a", "Connection: keep-alive").replace("1.1", "1.0"),
    '"last"',
  ],
  ["a POST", post(), "HTTP/1.1 201 Created"],
  ["100 Continue", post("Expect: 100-continue"), "100 Continue\r\n\r\nHTTP/1.1 201"],
  ["a header of an instrumentation", get("/text/a", "X-Timed: 1"), "server-timing: app"],
])("%s", async (_, request, part) => {
  const heard = await transcript(own, request);
  expect(heard).toContain(part);
  expect(undated(heard)).toBe(undated(await transcript(wrapped, request)));
});

test("a head has nothing of the one before it", async () => {
  const paths = [
    "/header/x-a/1",
    "/header/x-a/2",
    "/header/x-b/2",
    "/text/a",
    "/text/abc",
    "/fail/404",
    "/cookies",
    "/text/a",
    "/header/x-a/1",
  ];
  const requests = paths.map((path) => get(path)).join("");
  const heard = await transcript(own, requests);
  expect(heard.match(/^x-.*/gm)).toEqual(["x-a: 1", "x-a: 2", "x-b: 2", "x-a: 1"]);
  expect(undated(heard)).toBe(undated(await transcript(wrapped, requests)));
});

test("the Date follows the clock", async () => {
  const dateNow = async () =>
    Date.parse(/^Date: (.*)/m.exec(await transcript(own, get("/text/a")))[1]);
  const before = Date.now();
  const first = await dateNow();
  expect(first).toBeGreaterThan(before - 1000);
  await eventually(async () => (await dateNow()) > first, "a later date");
  expect(await dateNow()).toBeLessThanOrEqual(Date.now());
});

test("an instrumentation sees the status, and its wrapper is called", async () => {
  await Promise.all([own, wrapped].map((server) => transcript(server, get("/fail/409"))));
  expect((await own.waitFor(/sent \/fail\/409 (.*)\n/))[1]).toBe("409 Conflict true");
  await wrapped.waitFor(/wrapped \/fail\/409/);
});
