import { beforeAll, expect, test } from "vitest";
import { api, mustRun, project } from "../../support/project.ts";

const object = (properties, more = "") => `{ type: object, properties: { ${properties} }${more} }`;
const cat = object("kind: { const: cat }");
const dog = object("kind: { const: dog }");
const eel = object("kind: { const: eel }");

const FORM = `request_content_type: application/x-www-form-urlencoded, request: ${object("ids: { type: array, items: string }")}`;

/** A schema before and after, and whether the change breaks a request and a response. */
const SCHEMAS = {
  shorter: ["string", "{ type: string, maxLength: 5 }", true, false],
  longer: ["{ type: string, maxLength: 5 }", "{ type: string, maxLength: 9 }", false, true],
  pattern: ["{ type: string, pattern: a }", "{ type: string, pattern: b }", true, true],
  format: ["string", "{ type: string, format: uuid }", true, false],
  minimum: ["{ type: number, minimum: 0 }", "{ type: number, exclusiveMinimum: 0 }", true, false],
  multiple: ["{ type: integer, multipleOf: 4 }", "{ type: integer, multipleOf: 2 }", false, true],
  fractions: ["integer", "number", false, true],
  retyped: ["integer", "string", true, true],
  nullable: ["string", "{ type: string, nullable: true }", false, true],
  moreValues: ["{ enum: [a] }", "{ enum: [a, b] }", false, true],
  fewerValues: ["{ enum: [a, b] }", "{ enum: [b] }", true, false],
  opened: ["{ enum: [a, b] }", "string", false, true],
  newField: [object("a: string"), object("a: string, b: string"), true, false],
  newOptional: [
    object("a: string"),
    object("a: string, b: { type: string, required: false }"),
    false,
    false,
  ],
  newReadOnly: [
    object("a: string"),
    object("a: string, b: { type: string, readOnly: true }"),
    false,
    false,
  ],
  lostField: [object("a: string, b: string"), object("a: string"), false, true],
  optional: [object("a: string"), object("a: { type: string, required: false }"), false, true],
  strict: [object("a: string"), object("a: string", ", strict: true"), true, false],
  items: ["{ type: array, items: number }", "{ type: array, items: integer }", true, false],
  member: [`{ oneOf: [${cat}, ${dog}] }`, `{ oneOf: [${eel}, ${dog}, ${cat}] }`, false, true],
  freeNoMore: ["object", object("a: { type: integer, required: false }"), true, true],
  overlap: [
    `{ oneOf: [${cat}, ${dog}] }`,
    `{ oneOf: [${cat}, ${dog}, ${object("b: { type: string, required: false }")}] }`,
    true,
    true,
  ],
  shadowed: [
    "{ oneOf: [{ enum: [a] }, string] }",
    "{ oneOf: [{ enum: [a, b] }, string] }",
    true,
    false,
  ],
  trimmed: [
    "{ type: string, minLength: 1 }",
    "{ type: string, minLength: 1, trim: true }",
    true,
    false,
  ],
  untrimmed: [
    "{ type: string, format: email, trim: true }",
    "{ type: string, format: email }",
    true,
    false,
  ],
  competing: [
    `{ oneOf: [${object("a: string")}, ${object("b: string")}] }`,
    `{ oneOf: [${object("a: string")}, ${object("b: { type: string, required: false }")}] }`,
    true,
    true,
  ],
  unread: [
    `{ oneOf: [${object("a: string")}, ${object("b: string, c: string")}] }`,
    `{ oneOf: [${object("a: string")}, ${object("b: string")}] }`,
    true,
    true,
  ],
  tagged: [
    `{ oneOf: [${cat}, ${object("kind: { const: dog }, b: string")}] }`,
    `{ oneOf: [${cat}, ${object("kind: { const: dog }, b: { type: string, required: false }")}] }`,
    false,
    true,
  ],
  converted: ["integer", "{ oneOf: [integer, boolean] }", true, true],
  exactly: ["integer", "{ oneOf: [integer, string] }", false, true],
  noDefault: [
    object("a: { type: integer, default: 1 }"),
    object("a: { type: integer, required: false }"),
    true,
    true,
  ],
  twins: [
    `{ type: array, uniqueItems: true, items: ${object("a: string, b: string")} }`,
    `{ type: array, uniqueItems: true, items: ${object("a: string")} }`,
    true,
    true,
  ],
  closed: [
    object("a: string", ", strict: true"),
    object("a: string, b: { type: string, required: false }", ", strict: true"),
    false,
    true,
  ],
  recursive: ["node", "node", true, false],
};

/** An endpoint's keys before and after, and whether the change breaks callers. */
const ENDPOINTS = {
  guarded: ["", "guards: [user]", true],
  unguarded: ["guards: [user]", "", false],
  maybeGuarded: ["", "guards: [{ name: user, optional: true }]", false],
  otherWayIn: ["guards: [user]", "guards: [{ any: [user, key] }]", false],
  scoped: ["guards: [user]", "guards: [{ name: user, scopes: [write] }]", true],
  status: ["", "status: 201", true],
  newError: ["", "responses: { 404: { description: No } }", false],
  query: ["", "parameters: { query: { q: string } }", true],
  optionalQuery: ["", "parameters: { query: { q: { type: integer, default: 1 } } }", false],
  style: [
    "parameters: { query: { q: { type: array, items: string } } }",
    "parameters: { query: { q: { type: array, items: string, explode: false } } }",
    true,
  ],
  repeated: [
    "parameters: { query: { t: string } }",
    "parameters: { query: { t: { type: array, items: string } } }",
    false,
  ],
  repeatedShort: [
    "parameters: { query: { t: string } }",
    "parameters: { query: { t: { type: array, items: { type: string, maxLength: 2 } } } }",
    true,
  ],
  twice: [
    "parameters: { query: { t: string } }",
    "parameters: { query: { t: { type: array, items: string, minItems: 2 } } }",
    true,
  ],
  queryDefault: [
    "parameters: { query: { n: { type: integer, default: 1 } } }",
    "parameters: { query: { n: { type: integer, required: false } } }",
    false,
  ],
  jsonStyle: [
    "parameters: { query: { t: string } }",
    "parameters: { query: { t: { type: string, style: json } } }",
    true,
  ],
  formStyle: [FORM, `${FORM}, request_encoding: { ids: { explode: false } }`, true],
  header: ["response_headers: { X-A: string }", "", true],
  body: ["", "request: string", true],
  unsized: ["request: { type: file, max_size: 20MiB }", "request: file", true],
  reshaped: ["", "responses: { 400: { schema: string } }", true],
  reordered: [
    "response_content_type: [text/plain, text/html]",
    "response_content_type: [text/html, text/plain]",
    true,
  ],
  deprecated: ["", "deprecated: true", false],
};

function specOf(side) {
  const endpoints = [
    ...Object.entries(SCHEMAS).flatMap(([name, row]) => [
      `in_${name}: { route: POST /${name}, request: ${row[side]}, response: empty }`,
      `out_${name}: { route: GET /${name}, response: ${row[side]} }`,
    ]),
    ...Object.entries(ENDPOINTS).map(
      ([name, row]) => `${name}: { route: PUT /${name}, response: string, ${row[side]} }`,
    ),
    side
      ? "fresh: { route: GET /fresh, response: string }"
      : "gone: { route: GET /gone, response: string }",
    `csv: { route: GET /csv, response_content_type: text/csv, response: { type: array, items: ${object(side ? "b: string, a: string" : "a: string, b: string")} } }`,
    `cells: { route: GET /cells, csv: { escape_formulas: ${side === 1} }, response_content_type: text/csv, response: { type: array, items: ${object("a: string")} } }`,
    `same: { route: "POST /same/:${side ? "b" : "a"}", parameters: { path: { ${side ? "b" : "a"}: integer } }, description: Text ${side}, request: named${side}, response: named${side} }`,
  ];
  return `schemas:
  named${side}: ${object("a: string")}
  node: ${object(`kids: { type: array, items: node }, size: ${side ? "integer" : "number"}`)}
endpoints:
${endpoints.map((line) => `  ${line}\n`).join("")}`;
}

function configOf(wrapper) {
  return {
    resources: {
      api: "/",
      wrapped: {
        path: "/wrapped",
        wrapper,
        endpoints: { get: { route: "GET /", response: "string" } },
      },
    },
    guards: {
      user: { type: "http", scheme: "bearer" },
      key: { type: "apiKey", in: "header", name: "X-Key" },
    },
  };
}

const git = (folder, ...args) =>
  mustRun("git", ["-c", "user.name=T", "-c", "user.email=t@example.com", ...args], {
    cwd: folder.dir,
  });

let folder, unchanged, result;
beforeAll(async () => {
  folder = api({ config: configOf("Simple"), spec: specOf(0) });
  await git(folder, "init", "-q");
  await git(folder, "add", ".");
  await git(folder, "commit", "-qm", "First");
  unchanged = await folder.whelk("diff");
  folder.write({
    "resources/api.yaml": specOf(1),
    "conf/whelk_config.yaml": configOf("WithStatus"),
  });
  result = await folder.whelk("diff", "--json");
});

const changesTo = (endpoint) =>
  JSON.parse(result.stdout).changes.filter((change) => change.endpoint === endpoint);
const breaks = (endpoint) => changesTo(endpoint).some(({ breaking }) => breaking);

test("the exit code tells of a break", () => {
  expect(unchanged).toEqual({ code: 0, stdout: "Nothing has changed for callers.\n", stderr: "" });
  expect([result.code, result.stderr, JSON.parse(result.stdout).breaking]).toEqual([1, "", true]);
});

test.each(Object.entries(SCHEMAS))(
  "a schema is judged by its direction: %s",
  (name, [, , request, response]) => {
    expect([breaks(`POST /${name}`), breaks(`GET /${name}`)]).toEqual([request, response]);
    expect(changesTo(`POST /${name}`).length + changesTo(`GET /${name}`).length).toBeGreaterThan(0);
  },
);

test.each(Object.entries(ENDPOINTS))("an endpoint's change: %s", (name, [, , breaking]) => {
  expect(breaks(`PUT /${name}`)).toBe(breaking);
  expect(changesTo(`PUT /${name}`)).not.toEqual([]);
});

test("routes, wrappers and mere names", () => {
  expect(["GET /csv", "GET /cells"].map(breaks)).toEqual([true, true]);
  expect(["GET /gone", "GET /fresh", "GET /wrapped"].map(breaks)).toEqual([true, false, true]);
  expect(changesTo("POST /same/{b}")).toEqual([]);
  expect(changesTo("POST /recursive").map(({ part, field }) => [part, field])).toEqual([
    ["request", "size"],
  ]);
});

test("what cannot be proven safe is named by its place", () => {
  expect(changesTo("POST /competing").at(-1)).toMatchObject({
    breaking: true,
    part: "request",
    message: "may now fit several members of oneOf, or none, and be refused",
  });
});

test("widened access and broken clients are classes of their own, and fail only on request", async () => {
  const spec = (name, guards) =>
    `endpoints: { ${name}: { route: GET /, response: string, guards: [${guards}] } }`;
  const own = api({ config: configOf("Simple"), spec: spec("get", "user") });
  await git(own, "init", "-q");
  await git(own, "add", ".");
  await git(own, "commit", "-qm", "First");
  const codes = async () =>
    (
      await Promise.all(
        ["access", "clients", "access,clients"].map((one) => own.whelk("diff", "--fail-on", one)),
      )
    ).map(({ code }) => code);
  own.write({ "resources/api.yaml": spec("get", "") });
  expect(await own.whelk("diff")).toMatchObject({
    code: 0,
    stdout:
      "GET /\n  ACCESS WIDENED  now needs nothing, not user\n\n1 change, none breaking. Access is widened on 1 endpoint.\n",
  });
  expect(await codes()).toEqual([1, 0, 1]);
  own.write({ "resources/api.yaml": spec("read", "user") });
  expect(await own.whelk("diff")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("breaks clients  its name is now api.read, not api.get"),
  });
  expect(await codes()).toEqual([0, 1, 1]);
  const concerns = ["unguarded", "otherWayIn", "guarded"].map(
    (name) => changesTo(`PUT /${name}`)[0].concern,
  );
  expect(concerns).toEqual(["access", "access", undefined]);
});

test("text and Markdown", async () => {
  expect((await folder.whelk("diff", "HEAD")).stdout).toContain(
    "POST /newField\n  breaking  request b: is new, and required\n",
  );
  expect((await folder.whelk("diff", "--format", "markdown")).stdout).toContain(
    "### Breaking changes\n\n| Endpoint | Where | Change |\n| --- | --- | --- |\n| GET /gone |  | is gone |\n",
  );
});

test("an OpenAPI file may stand for the past", async () => {
  const small = await api({
    spec: `endpoints: { get: { route: GET /, response: ${object("a: string, b: string")} } }`,
  }).generate();
  small.write({ "old.json": small.read("src/generated/openapi.json") });
  expect(await small.whelk("diff", "old.json")).toMatchObject({
    code: 0,
    stdout: "Nothing has changed for callers.\n",
  });
  small.edit("resources/api.yaml", ", b: string", "");
  expect(await small.whelk("diff", "old.json")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("response 200 b: is no longer sent"),
  });
});

test("a project in a folder of its repository, and a ref that is none", async () => {
  const config = (type) => ({
    "apps/a/whelk_config.yaml": {
      resources: { a: { path: "/", endpoints: { get: { route: "GET /", response: type } } } },
    },
  });
  const top = project(config("number"));
  await git(top, "init", "-q");
  await git(top, "add", ".");
  await git(top, "commit", "-qm", "First");
  top.write(config("integer"));
  expect(await top.whelk("-C", "apps/a", "diff")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("1 change, none breaking."),
  });
  expect(await top.whelk("-C", "apps/a", "diff", "nope")).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining('"nope" is neither a file nor a commit'),
  });
});
