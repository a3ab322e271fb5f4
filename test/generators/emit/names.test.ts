import { beforeAll, expect, test } from "vitest";
import { parse } from "yaml";
import { openapiErrors } from "../../support/openapi.ts";
import { fixture, handlerFile } from "../../support/project.ts";
import { start } from "../../support/server.ts";

let project;
beforeAll(async () => {
  const echo = handlerFile("({ body }) => Object.assign(body, { id: 1 })").replace(
    "index.ts",
    "index.js",
  );
  project = await fixture("awkward").write({ "src/handlers/endpoints/1st.ts": echo }).generate();
});

test("awkward names compile", async () => {
  expect(project.typeErrors()).toEqual([]);
});

test("awkward names work", async () => {
  const server = await start(project);
  const body = '{"__proto__":"p","`${x}`\\\\":2,"":{"name":"n"},"new":null}';
  const { text } = await server.send("PUT /endpoints/x", {
    headers: { "content-type": "application/json" },
    body,
  });
  expect(text).toBe(
    '{"id":1,"__proto__":"p","hasOwnProperty":true,"a-b c":"*/ \\"`${x}`\\\\","`${x}`\\\\":2,"new":null,"":{"name":"n"}}',
  );
  expect((await server.send("DELETE /class/index/x?default=1&check=z%2B1")).status).toBe(501);
  expect((await server.send("DELETE /class/index/x?default=0")).body.error).toContain(
    "object[default]->exclusiveMinimum(0)",
  );
  expect((await server.send("GET /openapi.json")).body).toEqual(project.document);
  await server.stop();
});

test("text reaches OpenAPI unchanged", () => {
  const { info, components } = project.document;
  expect(info.title).toBe(parse(project.read("conf/whelk_config.yaml")).openapi.info.title);
  expect(components.schemas.thing.description).toBe(
    parse(project.read("schemas/names.yaml")).thing.description,
  );
  expect(components.schemas.Schemas.enum).toEqual(["z+1", "z-1", "NO", "on"]);
  expect(components.schemas.constructor.examples).toEqual(["2024-01-02"]);
});

test("names in OpenAPI stay distinct", () => {
  const { paths, components } = project.document;
  expect(
    Object.values(paths).flatMap((item) =>
      Object.values(item).map(({ operationId }) => operationId),
    ),
  ).toEqual([
    "classIndexGet",
    "classIndexDelete",
    "endpointsGet",
    "endpoints1st",
    "endpointsOtherStyle",
  ]);
  expect(components.schemas.thing_input).toEqual({ type: "string" });
  expect(components.schemas.thing.required).toEqual(["id"]);
  expect(paths["/endpoints/{a}"].put.requestBody.content["application/json"].schema.$ref).toMatch(
    /thing_input_2$/,
  );
});

test("extra adds to the document and replaces nothing", () => {
  expect(project.document).toMatchObject({
    openapi: "3.1.0",
    servers: [{ url: "/v1" }],
    info: { "x-audience": "public" },
  });
});

test("each OpenAPI version has its own forms", async () => {
  const tweak =
    "export default (document) => ({ ...document, 'x-paths': Object.keys(document.paths).length });";
  const old = project.copy().write({ "tweak.mjs": tweak });
  await old
    .edit(
      "conf/whelk_config.yaml",
      "openapi:\n",
      "openapi:\n  version: 3.0\n  transform: ./tweak.mjs\n",
    )
    .generate();
  expect(project.document.components.schemas).toMatchObject({
    "3d": { exclusiveMinimum: 0, maximum: 9 },
    zo_w: { type: ["string", "null"], enum: ["a", "b", null] },
  });
  expect(old.document.components.schemas).toMatchObject({
    "3d": { minimum: 0, exclusiveMinimum: true, maximum: 9 },
    zo_w: { type: "string", nullable: true, enum: ["a", "b", null] },
  });
  expect(old.document["x-paths"]).toBe(4);
  expect([await openapiErrors(project.document), await openapiErrors(old.document)]).toEqual([
    [],
    [],
  ]);
});
