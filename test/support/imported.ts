// Holds an imported project against the document that it came from.

import fs from "node:fs";
import path from "node:path";
import { bundle } from "@apidevtools/json-schema-ref-parser";
import { pino } from "pino";
import { convertObj } from "swagger2openapi";
import { judgeOf, withoutReported } from "./judge.ts";
import { at, randomOf, sample } from "./samples.ts";

const METHODS = ["get", "head", "post", "put", "patch", "delete", "options", "trace"];
const SAMPLES = 12;

export async function sourceAt(file) {
  const document = await bundle(file, { resolve: { http: false } });
  return document.swagger
    ? (await convertObj(document, { patch: true, warnOnly: true })).openapi
    : document;
}

export function operationsOf(document) {
  const resolved = (value) => (value?.$ref ? resolved(at(document, value.$ref)) : value);
  return new Map(
    Object.entries(document.paths).flatMap(([route, written]) => {
      const item = resolved(written);
      return METHODS.filter((method) => item[method]).map((method) => {
        const {
          operationId,
          requestBody,
          responses,
          security = document.security ?? [],
          parameters = [],
        } = item[method];
        const byName = new Map(
          [...(item.parameters ?? []), ...parameters]
            .map(resolved)
            .map((one) => [`${one.in} ${one.name}`, one]),
        );
        const statuses = Object.fromEntries(
          Object.entries(responses).map(([status, response]) => [status, resolved(response)]),
        );
        const key = `${method.toUpperCase()} ${route.replace(/\{[^}]*\}/g, "{}").replace(/(?<=.)\/$/, "")}`;
        return [
          key,
          {
            route,
            operationId,
            parameters: [...byName.values()],
            body: resolved(requestBody),
            statuses,
            security,
          },
        ];
      });
    }),
  );
}

function factsOf({ route, operationId, parameters, body, statuses, security }) {
  const nameOf = (one) =>
    one.in === "path" ? route.match(/\{[^}]*\}/g).indexOf(`{${one.name}}`) : one.name;
  const ways = security.map((way) =>
    JSON.stringify(
      Object.entries(way)
        .map(([name, scopes]) => [name, scopes.toSorted()])
        .sort(),
    ),
  );
  return new Set([
    ...(operationId ? [`id ${operationId}`] : []),
    ...parameters.map(
      (one) => `parameter ${one.in} ${nameOf(one)} ${one.required ? "required" : "optional"}`,
    ),
    ...Object.keys(body?.content ?? {}).map(
      (type) => `request ${type} ${body.required ? "required" : "optional"}`,
    ),
    ...Object.entries(statuses).flatMap(([status, { content = {}, headers = {} }]) => [
      `status ${status}`,
      ...Object.keys(content).map((type) => `status ${status} type ${type}`),
      ...Object.keys(headers).map((name) => `status ${status} header ${name}`),
    ]),
    `security ${[...new Set(ways.length > 0 ? ways : ["[]"])].sort()}`,
  ]);
}

/** Whelk adds an id where there is none, and describes the errors that it sends itself. */
const ADDED =
  /^id |^status (?:400|401|403|406|500)$|^status (?:[45]..|default) type application\/json$/;

export function outlineDifferences(source, regenerated) {
  const [before, after] = [source, regenerated].map(operationsOf);
  return [...new Set([...before.keys(), ...after.keys()])].flatMap((key) => {
    if (!before.has(key) || !after.has(key))
      return [`${key} is ${before.has(key) ? "lost" : "new"}`];
    const [old, now] = [before, after].map((operations) => factsOf(operations.get(key)));
    return [
      ...[...old].filter((fact) => !now.has(fact)).map((fact) => `${key} has lost ${fact}`),
      ...[...now]
        .filter((fact) => !old.has(fact) && !ADDED.test(fact))
        .map((fact) => `${key} has gained ${fact}`),
    ];
  });
}

/** A validator that tells what it was made of. */
const TELLING = "export const validator = (input) => Object.assign(plain(input), { input });";

/** An app in which each endpoint has twins with no guards: each checks only its body, its responses, or one kind of parameter. */
async function probesOf(project) {
  const file = "src/generated/runtime/validation/request.ts";
  const text = project.read(file);
  project.write({ [file]: text.replace("export function validator", "function plain") + TELLING });
  const { validator } = await project.import(file);
  project.write({ [file]: text });
  const folder = project.path("src/generated/resources");
  const files = fs.readdirSync(folder).filter((name) => /^[^.]*\.ts$/.test(name));
  const lists = await Promise.all(
    files.map(
      async (name) => (await project.import(path.join("src/generated/resources", name))).endpoints,
    ),
  );
  const { HttpError, reply } = await project.import("src/generated/index.ts");
  const numbers = new Map();
  let answer, context, logged;
  const pass = (given) => {
    context = given;
    throw new HttpError(418, "passed");
  };
  for (const { name, method, path: route, style, validate, responses } of lists.flat()) {
    const { body, query, params, headers } = validate?.input ?? {};
    const number = numbers.size;
    numbers.set(`${method} ${route.replace(/\{[^}]*\}/g, "{}")}`, number);
    const twin = (part, members) => ({
      name,
      method: "POST",
      path: `/probe/${number}/${part}`,
      style,
      responses: {},
      handler: pass,
      limits: { body: 2 ** 26 },
      ...members,
    });
    const unheaded = Object.fromEntries(
      Object.entries(responses).map(([status, spec]) => [status, { ...spec, headers: undefined }]),
    );
    lists[0].push(
      twin("body", { validate: validator({ body }) }),
      twin("query", { validate: validator({ query }) }),
      twin("header", { validate: validator({ headers }) }),
      twin(`path${route}`.replace(/\/$/, ""), { validate: validator({ params }) }),
      twin("response", { responses: unheaded, handler: () => reply(...answer) }),
    );
  }
  const app = (await project.import("src/generated/app.ts")).createApp({
    log: pino({ level: "error" }, { write: (line) => (logged = line) }),
  });
  const ask = (key, part, init) =>
    app.fetch(
      new Request(`http://localhost/probe/${numbers.get(key)}/${part}`, {
        method: "POST",
        ...init,
      }),
    );
  return {
    body: async (key, type, value) =>
      (await ask(key, "body", { headers: { "content-type": type }, body: JSON.stringify(value) }))
        .status === 418,
    query: async (key, values) =>
      (await ask(key, `query?${new URLSearchParams(values)}`)).status === 418,
    async response(key, type, status, given) {
      [answer, logged] = [[status, given], undefined];
      const response = await ask(key, "response", { headers: { accept: type } });
      const value = await response.json();
      return logged === undefined && response.status === status
        ? { value }
        : { error: /"message":"([^"]*)/.exec(logged)?.[1] ?? response.status };
    },
    /** What the handler receives of one part of a request. */
    async received(key, part, { tail = "", ...init }) {
      const response = await ask(key, part + tail, init);
      if (response.status !== 418) return { error: await response.text() };
      return { value: context[{ path: "params", header: "headers" }[part] ?? part] };
    },
  };
}

const jsonIn = (holder) =>
  Object.entries(holder?.content ?? {}).filter(
    ([type, { schema }]) => /[/+]json$/.test(type) && schema,
  );

/** The probes of a project, and Ajv's tests by the source without its reported differences. */
export async function harnessOf(source, differences, project) {
  const amended = withoutReported(source, differences);
  const judges = { input: judgeOf(amended, "input"), output: judgeOf(amended, "output") };
  return { probes: await probesOf(project), amended, judges };
}

/** Counts the verdicts of Ajv and of the generated checks on values that are drawn from the source. */
export async function compareVerdicts(source, { probes, amended, judges }, seed = 1) {
  const { input, output } = judges;
  const random = randomOf(seed);
  const tally = { valid: 0, invalid: 0, disagreements: [] };
  const draw = (schema) =>
    Array.from({ length: SAMPLES }, (_, index) =>
      sample(source, schema, random, index % 2 === 0 ? 0 : 0.08),
    );
  const count = (what, value, theirs, ours) => {
    tally[theirs ? "valid" : "invalid"]++;
    if (theirs !== ours)
      tally.disagreements.push(
        `${what}: Whelk ${ours ? "takes" : "refuses"} ${JSON.stringify(value).slice(0, 600)}`,
      );
  };
  for (const [key, { body, statuses, parameters }] of operationsOf(amended)) {
    for (const [type, { schema }] of jsonIn(body)) {
      const test = input(schema);
      for (const value of draw(schema))
        count(`${key} request`, value, test(value), await probes.body(key, type, value));
    }
    for (const [status, response] of Object.entries(statuses).filter(
      ([one]) => /^2\d\d$/.test(one) && one !== "204",
    )) {
      for (const [type, { schema }] of jsonIn(response)) {
        const test = output(schema);
        for (const value of draw(schema)) {
          // A server drops what is undeclared and fills in defaults, so what it has sent is judged.
          const answer = await probes.response(key, type, Number(status), value);
          count(
            `${key} ${status}`,
            value,
            test(answer.error ? value : answer.value),
            !answer.error,
          );
        }
      }
    }
    const inQuery = parameters.filter((one) => one.in === "query");
    const scalarOf = ({ schema }) =>
      schema?.$ref
        ? scalarOf({ schema: at(amended, schema.$ref) })
        : ["string", "integer", "number", "boolean"].find((type) => type === schema?.type);
    if (inQuery.length === 0 || inQuery.some((one) => one.required && !scalarOf(one))) continue;
    const scalars = inQuery.filter(scalarOf);
    const schema = {
      type: "object",
      properties: Object.fromEntries(scalars.map((one) => [one.name, one.schema])),
      required: scalars.filter((one) => one.required).map((one) => one.name),
    };
    const test = input(schema);
    // Text cannot be of a wrong JSON type, so only values of the right one are sent.
    const isTyped = (value) =>
      value?.constructor === Object &&
      scalars.every(
        (one) =>
          value[one.name] === undefined ||
          typeof value[one.name] === scalarOf(one).replace("integer", "number"),
      );
    for (const value of draw(schema).filter(isTyped))
      count(`${key} query`, value, test(value), await probes.query(key, value));
  }
  return tally;
}
