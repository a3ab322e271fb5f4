import { brotliDecompressSync, gunzipSync } from "node:zlib";
import * as iron from "iron-webcrypto";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ENV, production, SECRET } from "../support/production.ts";
import { api } from "../support/project.ts";
import { start } from "../support/server.ts";

const APP = "https://app.example.com";
const NEW_SECRET = "another secret that is of more than thirty-two";

let server, rotated;
beforeAll(async () => {
  const project = await production();
  [server, rotated] = await Promise.all(
    [ENV, { SESSION_SECRETS: `${NEW_SECRET},${SECRET}` }].map((env) => start(project, { env })),
  );
});
afterAll(() => Promise.all([server.stop(), rotated.stop()]));

const cookiesOf = ({ headers }) =>
  headers["set-cookie"].map((line) => line.split(";")[0]).join("; ");
const sessionAt = (at, cookie) => at.send("GET /account/session", { headers: { cookie } });
const login = (headers) => server.send("POST /account/session", { json: { name: "ann" }, headers });

describe("CORS", () => {
  test("a preflight is answered before any guard", async () => {
    const headers = {
      origin: APP,
      "access-control-request-method": "POST",
      "access-control-request-headers": "authorization",
    };
    expect(await server.send("OPTIONS /admin/x", { headers })).toMatchObject({
      status: 204,
      headers: {
        "access-control-allow-origin": APP,
        "access-control-allow-credentials": "true",
        "access-control-allow-methods": "POST",
        "access-control-allow-headers": "authorization",
      },
    });
  });

  test("an error is readable by a listed origin, and by no other", async () => {
    const [listed, other] = await Promise.all(
      [APP, "https://evil.example"].map((origin) =>
        server.send("GET /account/bearer", { headers: { origin } }),
      ),
    );
    expect(listed.headers).toMatchObject({ "access-control-allow-origin": APP, vary: "Origin" });
    expect(listed.headers["access-control-expose-headers"]).toContain("Location");
    expect(Object.keys(other.headers).filter((name) => name.startsWith("access-control"))).toEqual(
      [],
    );
  });
});

describe("sessions", () => {
  const full = { name: "ann", visits: "1152921504606846976", plan: "gold" };

  test("a session is sealed, comes back whole, and can be cleared", async () => {
    const answer = await login();
    expect(answer.headers["set-cookie"][1]).toMatch(
      /^session=[^;]+; Max-Age=1209600; Path=\/; HttpOnly; Secure; SameSite=Lax$/,
    );
    expect((await sessionAt(server, cookiesOf(answer))).body).toEqual(full);
    expect((await server.send("DELETE /account/session")).headers["set-cookie"][0]).toMatch(
      /^session=; Max-Age=0/,
    );
  });

  test("a changed cookie counts as absent", async () => {
    const cookie = cookiesOf(await login())
      .replace("gold", "free")
      .replace(/(session=.{110})./, "$1!");
    expect((await sessionAt(server, cookie)).body).toEqual({});
  });

  test("an older secret still opens a session, which is then sealed with the new one", async () => {
    const answer = await sessionAt(rotated, cookiesOf(await login()));
    expect(answer.body).toEqual(full);
    expect((await sessionAt(rotated, cookiesOf(answer))).headers["set-cookie"]).toBeUndefined();
    expect((await sessionAt(server, cookiesOf(answer))).body).toEqual({});
  });

  test("cookies of format 1 open, unless they have expired", async () => {
    expect(
      (
        await sessionAt(
          server,
          "session=Fe26.2*137d3eb2*1ee58e01ae65750e5f938ceac88a8eddca0d664a3b0eef9899a38d3bf47af799*DM58W_MRQqAeZruPl0nIUw*W20bGjjM-SbB-Q5LfvlOpUOnKvVTIixva1cxOLZ5iTbo6bgmw21kEu8NQ3JYJ68tISWwgjw-0sn7KoMNT3Ey2rzOUKriTZXyNAwAOgteJzK1o_aAoq0JKNA1JOb9jpG9**8d4f6255eacfe8374b73925a66e6de21410e14a9e6be78da59686dc05c2d224e*uNgHjDXSYl-Rcg1_IqJZK-Qupg2irCOCrGzOCLjt4Mw; plan=gold.OJFTOSkhsq8fOvPHJdowJRvu186PTAiMuyn3%2F6LJbo4",
        )
      ).body,
    ).toEqual(full);
    expect(
      (
        await sessionAt(
          server,
          "session=Fe26.2*137d3eb2*d1ae6bef060e2165370abe5daf1778f47a192558ba45af7c46065b807f75127d*RP_KFcR8hH9Q3LAMnsHihw*6K2stxTHReBMWRBPN__Qj3oMC2wrp-IZJ1OqcJ-GBDHRxoBn3p2iRPsN58e1eAkynnRiCbFIVAJqe2k3UFyJPuWl3ZIcG5gjgpKiCuow49OZoJwriNlxL6vGxpgDBClm**9f2b2593d067bd978a9890e1b9fe16697c3b9c65a14727b6348326d6221f00e6*hwh7AUBxP8GtWV1TbDwdFna5Qw9tGrIKH4HPh0kqoSA",
        )
      ).body,
    ).toEqual({});
  });

  test("a cookie is what another implementation of iron reads and writes", async () => {
    const sealed = cookiesOf(await login()).match(/session=([^;]*)/)[1];
    const id = sealed.split("*")[1];
    const contents = await iron.unseal(sealed, { [id]: SECRET }, iron.defaults);
    const json = contents.json.replace("ann", "Żółć");
    const other = await iron.seal({ ...contents, json }, { id, secret: SECRET }, iron.defaults);
    expect([json, (await sessionAt(server, `session=${other}`)).text]).toEqual([
      expect.stringContaining("Żółć"),
      expect.stringContaining("Żółć"),
    ]);
  });

  test("a cookie with any character changed or any end cut off is no session", async () => {
    const sealed = cookiesOf(await login()).match(/session=([^;]*)/)[1];
    expect((await sessionAt(server, `session=${sealed}`)).text).toContain("ann");
    for (let at = 0; at < sealed.length; at++) {
      const start = `session=${sealed.slice(0, at)}`;
      const changed = start + (sealed[at] === "0" ? "1" : "0") + sealed.slice(at + 1);
      for (const cookie of [changed, start])
        expect((await sessionAt(server, cookie)).body, cookie).toEqual({});
    }
  });

  test("a session that no browser would keep is a logged error", async () => {
    expect(
      (await server.send("POST /account/session", { json: { name: "n".repeat(4000) } })).status,
    ).toBe(500);
    await server.waitFor(/too large for a cookie/);
  });

  test.each([
    [{ "sec-fetch-site": "same-origin" }, 204],
    [{ "sec-fetch-site": "cross-site", origin: "https://evil.example" }, 403],
    [{ "sec-fetch-site": "same-site", origin: "https://blog.example.com" }, 403],
    [{ "sec-fetch-site": "same-site", origin: APP, cookie: "a=1" }, 204],
    [{ origin: "null" }, 403],
    [{ origin: "http://api.example.com", host: "api.example.com" }, 204],
  ])("a POST with %j gets %i", async (headers, status) => {
    expect((await login(headers)).status).toBe(status);
  });
});

describe("a session and a transaction", () => {
  let own;
  beforeAll(async () => {
    const project = await api({
      config: { database: ":memory:", session: { secrets: [SECRET], schema: "string" } },
      spec: `endpoints:
        enter: { route: POST /:how, request: string, response: empty, responses: { 409: {} } }
        names: { route: /, response: { type: array, items: string } }`,
      handlers: {
        enter: `async ({ params: { how }, body, session, services }) => {
          await services.tx.insertInto("names").values({ name: body }).execute();
          if (how === "expels") session.clear();
          session.set(body);
          if (how === "replies") return reply(409);
          if (how !== "passes") throw new HttpError(403, "No");
        }`,
        names: `async ({ services }) => (await services.db.selectFrom("names").selectAll().execute()).map((row) => row.name)`,
      },
      files: {
        "src/migrations/1.ts": `export const up = (db) => db.schema.createTable("names").addColumn("name", "text").execute();`,
      },
    }).generate();
    own = await start(project);
  });
  afterAll(() => own.stop());

  async function enter(how, json) {
    const { status, headers } = await own.send(`POST /${how}`, { json });
    const isStored = (await own.send("GET /")).body.includes(json);
    return [status, headers["set-cookie"]?.[0].split(";")[0], isStored];
  }

  test("a refusal keeps neither, but a cleared session stays cleared", async () => {
    expect(await enter("throws", "a")).toEqual([403, undefined, false]);
    expect(await enter("replies", "b")).toEqual([409, undefined, false]);
    expect(await enter("expels", "c")).toEqual([403, "session=", false]);
  });

  test("both are kept up to the longest cookie, and neither past it", async () => {
    const [status, cookie, isStored] = await enter("passes", "é".repeat(1425));
    expect([status, cookie.length, isStored]).toEqual([204, 4084, true]);
    expect(await enter("passes", "é".repeat(1426))).toEqual([500, undefined, false]);
  });
});

test.each([
  ["gzip, br", 2000, "br", brotliDecompressSync],
  ["gzip, br;q=0.1", 2000, "gzip", gunzipSync],
  ["gzip;q=0.5, br;q=0.6", 2000, "br", brotliDecompressSync],
  ["br;q=0, gzip", 2000, "gzip", gunzipSync],
  ["", 2000, undefined, (bytes) => bytes],
  ["gzip", 10, undefined, (bytes) => bytes],
])(
  "with Accept-Encoding %j, %i characters are sent as %s",
  async (accepted, length, encoding, unpack) => {
    const json = "é".repeat(length);
    const { headers, bytes } = await server.send("POST /tools", {
      json,
      headers: { "accept-encoding": accepted },
    });
    expect([headers["content-encoding"], JSON.parse(unpack(bytes))]).toEqual([encoding, json]);
  },
);
