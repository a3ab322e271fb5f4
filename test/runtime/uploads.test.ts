import { createHash } from "node:crypto";
import { once } from "node:events";
import net from "node:net";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { pino } from "pino";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { formOf, startMedia } from "../support/media.ts";
import { openapiErrors } from "../support/openapi.ts";
import { eventually } from "../support/server.ts";

let server, app;
beforeAll(async () => {
  server = await startMedia();
  app = (await server.project.import("src/generated/app.ts")).createApp({
    log: pino({ level: "silent" }),
  });
});
afterAll(() => server.stop());

const md5 = (bytes) => createHash("md5").update(bytes).digest("hex");
const LARGE = Buffer.alloc(300_000, "\r\n--whelk");
const part = (name, content, more = "") =>
  `--b\r\nContent-Disposition: form-data; name="${name}"${more}\r\n\r\n${content}\r\n`;
const MULTIPART = "multipart/form-data; boundary=b";
const URLENCODED = "application/x-www-form-urlencoded";

test("the fixture compiles, and its document is valid", async () => {
  expect(server.project.typeErrors()).toEqual([]);
  const { document } = server.project;
  expect(await openapiErrors(document)).toEqual([]);
  expect(
    document.paths["/forms/album"].post.requestBody.content["multipart/form-data"],
  ).toMatchObject({
    schema: { properties: { cover: { type: "string", format: "binary" } } },
    encoding: { cover: { contentType: "image/*" } },
  });
});

describe.each(["node", "fetch"])("through %s", (way) => {
  async function post(path, body, type, headers = {}) {
    const request = new Request(`${server.url}/forms/${path}`, {
      method: path === "bytes" ? "PUT" : "POST",
      body,
      headers: { ...(type && { "content-type": type }), ...headers },
    });
    const response = await (way === "node" ? fetch(request) : app.fetch(request));
    const answer = await response.json();
    return response.ok ? answer : `${response.status} ${answer.error}`;
  }

  test.each([
    ["name=Zo%C3%AB+B&age=7&tags=a&tags=b&extra=1", { name: "Zoë B", age: 7, tags: ["a", "b"] }],
    ["name=a&age=&tags[]=x&home[floor]=2\n", { name: "a", tags: ["x"], home: { floor: 2 } }],
    ['name=a&home={"floor":3}', { name: "a", tags: [], home: { floor: 3 } }],
    ["name=a&__proto__[x]=1&constructor[prototype][x]=1", { name: "a", tags: [] }],
    ["name=a&home={", "400 Content error at: object[home]->malformed JSON"],
    ["name=a&name=b", "400 Content error at: object[name]->string"],
    ["name=%E0%A4%A", "400 Content error at: object[name]->encoding"],
    ["a&".repeat(1001), "400 Content error at: more than 1000 keys"],
  ])("the form %.40s", async (body, expected) => {
    expect(await post("signup", body, URLENCODED)).toEqual(expected);
  });

  test("one endpoint takes each of its types, and no other", async () => {
    const expected = { name: "é", age: 7, tags: ["a"] };
    expect(await post("signup", formOf({ name: "é", age: "7", tags: "a" }))).toEqual(expected);
    expect(await post("signup", JSON.stringify(expected), "application/vnd.a+json")).toEqual(
      expected,
    );
    expect(
      await post("signup", "name=%E9&age=7&tags=a", `${URLENCODED}; charset=ISO-8859-1`),
    ).toEqual(expected);
    expect(await post("signup", "name: a", "text/yaml")).toBe("400 Unsupported Content-Type");
  });

  test("text is checked, and raw bytes are exact", async () => {
    expect(await post("note", "héllo", "text/markdown")).toBe("héllo");
    expect(await post("note", "too long", "text/plain")).toBe("400 Content error at: maxLength(5)");
    expect(await post("hook", '{ "a" : 1.0 }', "application/json")).toBe('1 from { "a" : 1.0 }');
  });

  test("each part is decoded by its own schema", async () => {
    const meta = new Blob(['{"title":"T","year":1999,"extra":1}'], { type: "application/json" });
    const cover = new File(["png"], '../../"é".png', { type: "image/png" });
    const tracks = [new File([LARGE], "C:\\a\\b.ogg"), new File([], "empty")];
    const type = "application/octet-stream";
    expect(await post("album", formOf({ tracks, meta, cover }))).toEqual({
      meta: { title: "T", year: 1999 },
      files: [
        { name: '"é".png', type: "image/png", size: 3, digest: md5("png") },
        { name: "b.ogg", type, size: LARGE.length, digest: md5(LARGE) },
        { name: "empty", type, size: 0, digest: md5("") },
      ],
    });
    await server.tidy();
  });

  test("a file input that was left empty is absent", async () => {
    expect(await post("album", `${part("cover", "", '; filename=""')}--b--`, MULTIPART)).toEqual({
      files: [],
    });
  });

  test("a whole body can be a file, also in gzip", async () => {
    const expected = { name: "", type: "audio/ogg", size: LARGE.length, digest: md5(LARGE) };
    expect(await post("bytes", LARGE, "audio/ogg")).toEqual(expected);
    expect(
      await post("bytes", gzipSync(LARGE), "audio/ogg", { "content-encoding": "gzip" }),
    ).toEqual(expected);
    expect(await post("bytes", LARGE, "audio/ogg", { "content-encoding": "gzip" })).toBe(
      "400 Content error at: malformed gzip",
    );
    expect(await post("bytes")).toBe("400 Content error at: file");
  });

  const track = part("tracks", LARGE, '; filename="a"');
  const TRUNCATED = "400 Content error at: malformed or truncated multipart body";
  test.each([
    ["cut in a file", track.slice(0, -100), TRUNCATED],
    ["cut in a head", `${track}--b\r\nContent-Dis`, TRUNCATED],
    ["with no end", `${track}--b`, TRUNCATED],
    ["with no parts", "plain text", TRUNCATED],
    [
      "with too many parts",
      `${track}${part("x", 1).repeat(8)}--b--`,
      "413 Content too large: the limit is 8 parts",
    ],
    [
      "with too many files",
      `${track.repeat(4)}--b--`,
      "400 Content error at: object[tracks]->maxItems(3)",
    ],
    [
      "with too large a file",
      `${track}${part("cover", LARGE, '; filename="a"')}--b--`,
      "413 Content too large: the limit for object[cover]->file is 204800 bytes",
    ],
    [
      "with too much text",
      `${track}${part("x", LARGE).repeat(4)}--b--`,
      "413 Content too large: the limit is 1048576 bytes",
    ],
    [
      "with a wrong type",
      `${track}${part("cover", 1, '; filename="a.png"')}--b--`,
      "400 Content error at: object[cover]->media_types(image/*)",
    ],
    [
      "with text for a file",
      `${part("cover", 1)}--b--`,
      "400 Content error at: object[cover]->file",
    ],
  ])("multipart %s is refused, and leaves nothing", async (_, body, expected) => {
    expect(await post("album", body, MULTIPART)).toBe(expected);
    await server.tidy();
  });
});

test.each([
  ["PUT /forms/bytes", "a/b", "gzip"],
  ["POST /forms/album", MULTIPART, "gzip"],
  ["POST /forms/album", MULTIPART, "identity"],
])("after %s (%s, %s) is refused midway, its connection goes on", async (target, type, coding) => {
  const socket = net.connect(server.port, "127.0.0.1").setEncoding("utf8");
  const start = `${part("cover", 1, '; filename="a.png"')}${part("x", 1).repeat(9)}`;
  const rest = Buffer.alloc(1_000_000);
  let heard = "";
  socket.on("data", (chunk) => (heard += chunk));
  socket.write(
    `${target} HTTP/1.1\r\nHost: a\r\nContent-Type: ${type}\r\nContent-Encoding: ${coding}\r\nContent-Length: ${start.length + rest.length}\r\n\r\n${start}`,
  );
  await once(socket, "data");
  socket.write(rest);
  socket.write("GET /nowhere HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n");
  await once(socket, "close");
  expect(heard).toMatch(/^HTTP\/1.1 4(00|13) .*HTTP\/1.1 404 /s);
});

test.each([
  ["POST /forms/album", MULTIPART],
  ["PUT /forms/bytes", "a/b"],
])("an aborted %s leaves nothing", async (target, type) => {
  const socket = net.connect(server.port, "127.0.0.1");
  socket.write(
    `${target} HTTP/1.1\r\nHost: a\r\nContent-Type: ${type}\r\nContent-Length: 900000\r\n\r\n${part("tracks", LARGE, '; filename="a"')}`,
  );
  await eventually(() => server.leftovers().length > 0);
  socket.destroy();
  await server.tidy();
  expect(server.output).not.toContain("failed");
});

test("a multipart body gives the same in any chunks, and a 400 wherever it is cut", async () => {
  const whole = Buffer.from(
    `${part("meta", '{"title":"é","year":1}')}${part("x", "")}${part("tracks", "\r\n-".repeat(9000), '; filename="a"')}${part("tracks", "", '; filename="b"')}--b--`,
  );
  const offsets = fc.oneof(
    fc.nat(300),
    fc.nat(300).map((back) => whole.length - back),
    fc.nat(whole.length),
  );
  const property = fc.asyncProperty(
    fc.array(offsets, { maxLength: 12 }),
    offsets,
    fc.boolean(),
    async (cuts, last, isWhole) => {
      const end = isWhole ? whole.length : Math.max(1, last);
      const marks = [0, ...cuts.filter((cut) => cut < end).sort((one, other) => one - other), end];
      const body = ReadableStream.from(
        marks.slice(1).map((mark, at) => whole.subarray(marks[at], mark)),
      );
      const response = await app.fetch(
        new Request("http://localhost/forms/album", {
          method: "POST",
          body,
          duplex: "half",
          headers: { "content-type": MULTIPART },
        }),
      );
      if (end < whole.length) expect(response.status).toBe(400);
      else
        expect(await response.json()).toMatchObject({
          meta: { title: "é" },
          files: [{ size: 27000 }, { size: 0 }],
        });
    },
  );
  await fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: 600, timeout: 10_000 });
});
