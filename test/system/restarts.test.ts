import { once } from "node:events";
import net from "node:net";
import { beforeAll, expect, test } from "vitest";
import { steadyLoad } from "../support/load.ts";
import { startNginx } from "../support/nginx.ts";
import { api } from "../support/project.ts";
import { eventually, start, WITH_TSX } from "../support/server.ts";

let project;
beforeAll(async () => {
  project = await api({
    config: { server: { workers: "${WORKERS:-2}", trust_proxy: 1 } },
    spec: "endpoints:\n  work: { route: POST /work, request: integer, response: integer }",
    handlers: {
      work: "({ body }) => new Promise((resolve) => setTimeout(resolve, body, process.pid))",
    },
  }).generate();
});

let count = 0;
const work = () => ["POST /work", { json: count++ % 20 }];
const more = (load, extra) => {
  const wanted = load.answers.length + extra;
  return eventually(() => load.answers.length >= wanted);
};

test("a rolling restart under load fails no request", async () => {
  const server = await start(project);
  await server.waitFor(/Serving with 2 workers/);
  const load = steadyLoad(server.port, work);
  for (const round of [1, 2, 3]) {
    await more(load, 500);
    server.child.kill("SIGHUP");
    await eventually(() => server.output.match(/All workers are restarted/g)?.length === round);
  }
  await more(load, 500);
  const answers = await load.stop();
  expect(answers.filter(({ status }) => status !== 200)).toEqual([]);
  expect(new Set(answers.map(({ body }) => body)).size).toBeGreaterThanOrEqual(5);
  expect(await server.stop()).toBe(0);
});

test("code that cannot start leaves the old workers serving", async () => {
  const copy = project.copy();
  const server = await start(copy, { args: WITH_TSX });
  await server.waitFor(/Serving with 2 workers/);
  copy.write({ "src/handlers/api/work.ts": "throw new Error('broken');" });
  server.child.kill("SIGHUP");
  await server.waitFor(/the old ones stay/);
  expect((await server.send(...work())).status).toBe(200);
  await server.stop();
});

test("a stopping server answers the connections that wait in its backlog", async () => {
  const single = await api({
    spec: "endpoints: { work: { route: POST /work, request: integer, response: integer } }",
    handlers: { work: "() => process.pid" },
  }).generate();
  const server = await start(single);
  await server.send(...work());
  server.child.kill("SIGSTOP");
  const sockets = Array.from({ length: 5 }, () => net.connect(server.port, "127.0.0.1"));
  await Promise.all(sockets.map((socket) => once(socket, "connect")));
  const answers = sockets.map(async (socket) => {
    socket.write(
      "POST /work HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nContent-Length: 1\r\n\r\n0",
    );
    return (await socket.toArray()).join("").split("\r\n\r\n")[1];
  });
  const stopped = server.stop();
  server.child.kill("SIGCONT");
  expect(await Promise.all(answers)).toEqual(sockets.map(() => `${server.child.pid}`));
  expect(await stopped).toBe(0);
});

test("stopping one of two servers behind the generated nginx config fails no request", async () => {
  expect((await project.whelk("add", "deploy")).code).toBe(0);
  const [one, other] = await Promise.all(
    [1, 2].map(() => start(project, { env: { WORKERS: "1" } })),
  );
  const nginx = await startNginx(project, [one, other]);
  const load = steadyLoad(nginx.port, work);
  await more(load, 1000);
  expect(await one.stop()).toBe(0);
  await more(load, 1000);
  const answers = await load.stop();
  expect(answers.filter(({ status }) => status !== 200)).toEqual([]);
  expect(
    [answers, answers.slice(-500)].map((some) => new Set(some.map(({ body }) => body)).size),
  ).toEqual([2, 1]);
  await Promise.all([nginx.stop(), other.stop()]);
});
