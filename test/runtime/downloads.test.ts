import fs from "node:fs";
import { pino } from "pino";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startMedia } from "../support/media.ts";

let server, app;
beforeAll(async () => {
  server = await startMedia();
  const { project } = server;
  project.write({
    "public/.env": "secret",
    "public/.git/config": "secret",
    "public/a b/index.html": "inner",
    "public/empty": "",
  });
  fs.symlinkSync("../package.json", project.path("public/out.json"));
  fs.symlinkSync(".env", project.path("public/env.txt"));
  app = (await project.import("src/generated/app.ts")).createApp({
    log: pino({ level: "silent" }),
  });
});
afterAll(() => server.stop());

describe.each(["/assets/", "/files?path="])("a file under %s", (base) => {
  const get = (path, headers) => server.send(`GET ${base}${path}`, { headers });

  test("has its type, and answers conditions", async () => {
    const { headers, text } = await get("digits.txt");
    expect([text, headers["content-type"], headers["content-length"]]).toEqual([
      "0123456789",
      "text/plain; charset=utf-8",
      "10",
    ]);
    const statuses = await Promise.all(
      [
        { "if-none-match": headers.etag },
        { "if-none-match": '"other"' },
        { "if-modified-since": headers["last-modified"] },
        { "if-match": '"other"' },
        { range: "bytes=0-1", "if-range": headers.etag },
        { range: "bytes=0-1", "if-range": '"other"' },
      ].map(async (conditions) => (await get("digits.txt", conditions)).status),
    );
    expect(statuses).toEqual([304, 200, 304, 412, 206, 200]);
    expect(await get("empty")).toMatchObject({ status: 200, text: "" });
    expect(await server.send(`HEAD ${base}digits.txt`)).toMatchObject({
      text: "",
      headers: { "content-length": "10" },
    });
    await server.tidy();
  });

  test.each([
    ["bytes=2-4", 206, "bytes 2-4/10", "234"],
    ["bytes=-2", 206, "bytes 8-9/10", "89"],
    ["bytes=-20", 206, "bytes 0-9/10", "0123456789"],
    ["bytes=7-99", 206, "bytes 7-9/10", "789"],
    ["bytes=10-", 416, "bytes */10", '{"error":"Range Not Satisfiable"}'],
    ["bytes=0-1,4-5", 200, undefined, "0123456789"],
    ["lines=1-2", 200, undefined, "0123456789"],
  ])("gives the range %s", async (range, ...expected) => {
    const { status, headers, text } = await get("digits.txt", { range });
    expect([status, headers["content-range"], text]).toEqual(expected);
  });

  test.each([
    "../package.json",
    "%2e%2e/package.json",
    "..%2Fpackage.json",
    "..%5Cpackage.json",
    "/etc/passwd",
    ".env",
    ".git/config",
    "out.json",
    "env.txt",
    "digits.txt%00",
    "digits.txt/a",
    "none",
    "a".repeat(300),
  ])("is not found at %.30s", async (path) => {
    expect(await get(path)).toMatchObject({ status: 404, body: { error: "Not Found" } });
  });
});

test("a static folder has an index and cache settings", async () => {
  expect(await server.send("GET /assets/")).toMatchObject({
    text: "<h1>Hello</h1>\n",
    headers: { "cache-control": "public, max-age=3600" },
  });
  expect(await (await fetch(`${server.url}/assets/a b?x=1`)).text()).toBe("inner");
  expect((await server.send("GET /assets?x=1")).headers.location).toBe("./assets/?x=1");
  expect((await server.send("GET /assets/digits.txt/")).type).toBe("text/plain");
  expect((await server.send("POST /assets/digits.txt")).status).toBe(404);
});

test("any name stays text in its header", async () => {
  const { headers } = await server.send(
    `GET /files?path=digits.txt&as=${encodeURIComponent('é"日\r\n/.txt')}`,
  );
  expect(headers["content-disposition"]).toBe(
    `attachment; filename="_\\"____.txt"; filename*=UTF-8''%C3%A9%22%E6%97%A5___.txt`,
  );
});

describe("CSV", () => {
  async function linesOf(name, rows) {
    const headers = { "content-type": "application/json" };
    const init = { method: "POST", headers, body: JSON.stringify(rows) };
    return (await (await fetch(`${server.url}/files/${name}`, init)).text())
      .split("\r\n")
      .slice(0, -1);
  }

  test.each([
    ["=1+1", "'=1+1"],
    ["+15551234", "'+15551234"],
    ["-1+1", "'-1+1"],
    ["@A1", "'@A1"],
    ["\t=1", "'\t=1"],
    ["\r=1", `"'\r=1"`],
    ['=T("a,b")', `"'=T(""a,b"")"`],
    [-1.5, "-1.5"],
    ["-19.90", "-19.90"],
    ["a=b", "a=b"],
  ])("the cell %j is sent as %j", async (cell, sent) => {
    expect(await linesOf("cells", [{ cell }])).toEqual(["cell", sent]);
  });

  test("an endpoint can keep its cells exact", async () => {
    expect(await linesOf("exact", [{ cell: "=1+1", other: 1 }])).toEqual(["cell", "=1+1"]);
  });

  test("a row of one blank cell is no blank line", async () => {
    const rows = [{ cell: "" }, { cell: null }, {}, { cell: " " }, { cell: 0 }];
    expect(await linesOf("exact", rows)).toEqual(["cell", '""', '""', '""', '" "', "0"]);
  });

  test("additional properties get columns, but a writeOnly one does not", async () => {
    const rows = [
      { b: 1, cell: "x", secret: "s" },
      { "=a": "=2", b: [3] },
    ];
    expect(await linesOf("cells", rows)).toEqual(["cell,b,'=a", "x,1,", ",[3],'=2"]);
  });
});

describe.each(["node", "fetch"])("through %s", (way) => {
  const ask = (path, headers) =>
    (way === "node" ? fetch : app.fetch)(new Request(`${server.url}/files/${path}`, { headers }));
  async function get(path, headers) {
    const response = await ask(path, headers);
    return [response.status, response.headers.get("content-type"), await response.text()];
  }

  test("bytes, blobs and streams are files too", async () => {
    expect(await get("made/bytes")).toEqual([200, "text/csv; charset=utf-8", "a,b"]);
    expect(await get("made/blob", { range: "bytes=1-2" })).toEqual([206, "image/png", "12"]);
    expect(await get("made/stream")).toEqual([200, "text/plain", "onetwo"]);
    const etag = (await ask("made/bytes")).headers.get("etag");
    expect((await ask("made/bytes", { "if-none-match": etag })).status).toBe(304);
  });

  test("Accept picks the type", async () => {
    const rows = [0, 1].map((id) => ({ id, text: `a "${id}",\nb` }));
    expect(await get("report")).toEqual([
      200,
      "application/json; charset=utf-8",
      JSON.stringify(rows),
    ]);
    expect(await get("report", { accept: "application/json;q=0.1, text/*" })).toEqual([
      200,
      "text/csv; charset=utf-8",
      'id,text\r\n0,"a ""0"",\nb"\r\n1,"a ""1"",\nb"\r\n',
    ]);
    expect(await get("report", { accept: "application/x-ndjson" })).toEqual([
      200,
      "application/x-ndjson",
      rows.map((row) => `${JSON.stringify(row)}\n`).join(""),
    ]);
    expect(await get("page", { accept: "text/plain; charset=utf-8" })).toEqual([
      200,
      "text/plain; charset=utf-8",
      "Hé",
    ]);
    expect(await get("page")).toEqual([200, "text/html; charset=utf-8", "<p>Hé</p>"]);
    const refused = await ask("page", { accept: "image/png" });
    expect([refused.status, refused.headers.get("vary")]).toEqual([406, "Accept"]);
  });

  test("a stream that fails at once gets its status, and a later failure cuts it off", async () => {
    const headers = { accept: "application/x-ndjson" };
    expect((await get("report?fail=0", headers))[0]).toBe(409);
    await expect(get("report?fail=1", headers)).rejects.toThrow();
    await expect(get("made/broken")).rejects.toThrow();
    if (way === "node") await server.waitFor(/files.made failed: The disk is on fire/);
  });
});
