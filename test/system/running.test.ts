import { once } from "node:events";
import https from "node:https";
import net from "node:net";
import tls from "node:tls";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { as, ENV, production } from "../support/production.ts";
import { api } from "../support/project.ts";
import { eventually, launch, send, start, WITH_TSX } from "../support/server.ts";

let direct, proxied, hasty;
beforeAll(async () => {
  const project = await production();
  const behind = {
    PROXIES: "127.0.0.0/8, 10.0.0.0/8",
    PUBLIC_URL: "https://example.com/api/",
  };
  const timeouts = { HEADERS_TIMEOUT: "200ms", REQUEST_TIMEOUT: "400ms" };
  [direct, proxied, hasty] = await Promise.all(
    [{}, behind, timeouts].map((env) => start(project, { env: { ...ENV, ...env } })),
  );
});
afterAll(() => Promise.all([direct.stop(), proxied.stop(), hasty.stop()]));

const from = (chain) => ({ headers: { "x-forwarded-for": chain } });

test("X-Forwarded-For counts only as far as proxies are trusted", async () => {
  const chain = from("192.0.2.1, 198.51.100.7:4711, 10.1.2.3");
  expect((await direct.send("GET /tools", chain)).body.address).toBe("127.0.0.1");
  expect((await proxied.send("GET /tools", chain)).body.address).toBe("198.51.100.7");
});

test("a rate limit counts by client", async () => {
  const answers = [];
  for (const client of ["2001:db8::1", "2001:db8::2", "2001:db8:0:0:5::", "2001:db8:0:1::1"])
    answers.push(await proxied.send("GET /tools/scarce", from(client)));
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 429, 200]);
  expect(Number(answers[2].headers["retry-after"])).toBeGreaterThan(3000);
});

test("urlFor and the served document honour base_url", async () => {
  expect((await direct.send("GET /tools/find/a?ids=1,2")).headers.location).toBe(
    "/tools/find/a%2F%C3%A9?ids=1,2",
  );
  expect((await proxied.send("GET /tools/find/a")).headers.location).toBe(
    "https://example.com/api/tools/find/a%2F%C3%A9",
  );
  expect((await proxied.send("GET /openapi.json")).body.servers).toEqual([
    { url: "https://example.com/api" },
  ]);
});

test.each([
  ["head", "POST /tools HTTP/1.1\r\nHost: a\r\n", 408],
  [
    "body",
    "POST /tools HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nContent-Length: 9\r\n\r\n[",
    408,
  ],
  ["long head", `GET /tools HTTP/1.1\r\nHost: a\r\nX: ${"x".repeat(17_000)}`, 431],
])("a %s that never ends is cut off", async (_, text, status) => {
  const socket = net.connect((status === 408 ? hasty : direct).port, "127.0.0.1");
  socket.write(text);
  expect(String(await once(socket, "data"))).toMatch(`HTTP/1.1 ${status}`);
  socket.destroy();
});

test("readiness follows the services, and liveness does not", async () => {
  const statuses = () =>
    Promise.all(
      ["/healthz", "/readyz"].map(async (path) => (await direct.send(`GET ${path}`)).status),
    );
  await direct.send("POST /admin/sick", as("ann"));
  expect(await statuses()).toEqual([200, 503]);
  await direct.send("POST /admin/well", as("ann"));
  expect(await statuses()).toEqual([200, 200]);
});

test("the log has a line and an id for each request, and no secret", async () => {
  const { headers } = await direct.send(
    "POST /admin/log?pass=hunter2",
    as("ann", { "x-request-id": "id-1", cookie: "a=hunter2" }),
  );
  await direct.waitFor(/POST \/admin\/log 200/);
  const lines = direct.output
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(lines.filter(({ requestId }) => requestId === headers["x-request-id"])).toMatchObject([
    { requestId: "id-1", msg: "line\nbreak", req: { path: "/admin/log" } },
    { endpoint: "admin.work", status: 200, address: "127.0.0.1" },
  ]);
  expect(direct.output).not.toMatch(/hunter2|readyz/);
  expect(
    (await direct.send("GET /nowhere", { headers: { "x-request-id": "a b" } })).headers[
      "x-request-id"
    ],
  ).toMatch(/^[\da-f-]{36}$/);
});

describe("listening", () => {
  let project;
  beforeAll(async () => {
    project = await api({
      config: { server: { timeouts: { drain: "300ms" } } },
      spec: "endpoints:\n  pid: { route: /:how, response: integer }",
      handlers: {
        pid: '({ params, log }) => (params.how === "never" ? (log.info("stuck"), new Promise(() => {})) : process.pid)',
      },
      files: {
        "conf/whelk_secure.yaml": 'server: { tls: { cert: "${CERT}", key: "${KEY}" } }',
        "conf/whelk_local.yaml": "server: { socket: api.sock }",
        "conf/whelk_many.yaml": "server: { workers: 2 }",
      },
    }).generate();
  });

  const run = (mode, env) =>
    launch(process.execPath, WITH_TSX, {
      cwd: project.dir,
      env: { WHELK_ENV: mode, ...env },
    });

  test("the code compiles", () => {
    expect(project.typeErrors()).toEqual([]);
  });

  test("a request that outlasts the time to drain is cut off", async () => {
    const server = await start(project);
    const stuck = server.send("GET /never").catch((error) => error.code);
    await server.waitFor(/stuck/);
    expect([await server.stop(), await stuck]).toEqual([0, "ECONNRESET"]);
  });

  test("over TLS", async () => {
    const { generate } = await import("selfsigned");
    const { cert, private: key } = await generate([{ name: "commonName", value: "localhost" }], {
      algorithm: "sha256",
    });
    project.write({ "cert.pem": cert, "key.pem": key });
    const server = await start(project, {
      env: { WHELK_ENV: "secure", CERT: "cert.pem", KEY: "key.pem" },
    });
    for (const ALPNProtocols of [undefined, ["h2", "http/1.1"], ["http/1.0"]]) {
      const [response] = await once(
        https.get(`${server.url}/x`, {
          ca: cert,
          servername: "localhost",
          agent: false,
          ALPNProtocols,
        }),
        "response",
      );
      expect(response.resume().statusCode).toBe(200);
    }
    // While the server is stopped, a request and the end of its connection queue up for one read.
    const socket = tls.connect(server.port, "127.0.0.1", { ca: cert, servername: "localhost" });
    await once(socket, "session");
    // A write from within that event would corrupt the TLS stream.
    await new Promise(setImmediate);
    server.child.kill("SIGSTOP");
    await once(socket.end("GET /x HTTP/1.1\r\nHost: a\r\n\r\n"), "finish");
    server.child.kill("SIGCONT");
    const answer = (await socket.setEncoding("utf8").toArray()).join("");
    expect(answer.split("\r\n\r\n")[1]).toBe(`${server.child.pid}`);
    await server.stop();
  });

  test("on a Unix socket, also one that a killed server left", async () => {
    for (const signal of ["SIGKILL", "SIGTERM"]) {
      const server = run("local");
      await server.waitFor(/Listening on unix:api.sock/);
      expect((await send({ socketPath: project.path("api.sock") }, "GET /x")).body).toBe(
        server.child.pid,
      );
      await server.stop(signal);
    }
    expect(project.has("api.sock")).toBe(false);
  });

  test("with workers, which are replaced when they die and on SIGHUP", async () => {
    const server = await start(project, { env: { WHELK_ENV: "many" } });
    const pids = async () => [
      ...new Set([(await server.send("GET /x")).body, (await server.send("GET /x")).body]),
    ];
    await server.waitFor(/Serving with 2 workers/);
    const first = await pids();
    expect(first).toHaveLength(2);
    process.kill(first[0], "SIGKILL");
    await eventually(() => server.output.match(/Listening/g).length === 3);
    const second = await eventually(async () => (await pids()).length === 2 && pids());
    expect(second).toContain(first[1]);
    server.child.kill("SIGHUP");
    await server.waitFor(/All workers are restarted/);
    expect((await pids()).filter((pid) => second.includes(pid))).toEqual([]);
    expect(await server.stop()).toBe(0);
  });

  test("new code that opens a port and then fails leaves the old workers serving", async () => {
    const copy = project.copy().write({
      "conf/whelk_config.yaml": { resources: { api: "/" }, services: { metrics: {}, mail: {} } },
      "src/services/metrics.ts": `import { once } from "node:events";
        import net from "node:net";
        export const service = { create: () => once(net.createServer().listen(0, "127.0.0.1").unref(), "listening") };`,
      "src/services/mail.ts": "export const service = { create() {} };",
    });
    const server = await start(await copy.generate(), {
      env: { WHELK_ENV: "many" },
      args: WITH_TSX,
    });
    await server.waitFor(/Serving with 2 workers/);
    const pids = async () =>
      [(await server.send("GET /x")).body, (await server.send("GET /x")).body].sort();
    const before = await pids();
    copy.edit("src/services/mail.ts", "create() {}", 'create() { throw new Error("Broken"); }');
    server.child.kill("SIGHUP");
    await server.waitFor(/A new worker could not start, so the old ones stay/);
    expect([await pids(), await server.stop()]).toEqual([before, 0]);
  });

  test("add deploy writes manifests whose probes are served", async () => {
    const copy = project.copy().edit("resources/api.yaml", "/:how", "/pid/:how");
    expect((await copy.whelk("add", "deploy")).code).toBe(0);
    const [deployment, service] = parseAllDocuments(copy.read("deploy/kubernetes.yaml")).map(
      (document) => document.toJS(),
    );
    expect(service.spec.selector).toEqual(deployment.spec.template.metadata.labels);
    const app = (await copy.import("src/generated/app.ts")).createApp();
    const { livenessProbe, readinessProbe } = deployment.spec.template.spec.containers[0];
    for (const { httpGet } of [livenessProbe, readinessProbe])
      expect((await app.fetch(new Request(`http://localhost${httpGet.path}`))).status).toBe(200);
    expect((await copy.whelk("add", "deploy")).stderr).toContain("Dockerfile error file-exists");
  });
});
