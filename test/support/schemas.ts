// A generated app with an endpoint in each direction for each schema. It runs in this process, so
// that a test can see what a handler gets, and choose what it returns.

import { pino } from "pino";
import { api } from "./project.ts";

const PROBE = "export const probe: { value?: unknown } = {};\n";

function specOf(cases, shared) {
  const endpoints = Object.entries(cases).flatMap(
    ([
      name,
      schema,
    ]) => `  in_${name}: { route: POST /${name}, handler: take, response: empty, request: ${schema} }
  out_${name}: { route: GET /${name}, handler: give, response: ${schema} }`,
  );
  return `schemas:
${Object.entries(shared)
  .map(([name, schema]) => `  ${JSON.stringify(name)}: ${schema}`)
  .join("\n")}
endpoints:
  take: { route: PUT /, response: empty }
  give: { route: GET /, response: any }
${endpoints.join("\n")}
`;
}

/** `cases` and `shared` hold schemas in YAML's flow style, by name. */
export async function schemaApp(cases, { shared = {}, config = {}, files = {} } = {}) {
  const project = api({
    config,
    spec: specOf(cases, shared),
    files: {
      "src/probe.ts": PROBE,
      "src/handlers/api/take.ts": `import { probe } from "../../probe.ts";\nexport const handler = ({ body }: { body: unknown }) => void (probe.value = body);\n`,
      "src/handlers/api/give.ts": `import { probe } from "../../probe.ts";\nexport const handler = () => probe.value as never;\n`,
      ...files,
    },
  });
  await project.generate();
  const [{ createApp }, { probe }] = await Promise.all([
    project.import("src/generated/app.ts"),
    project.import("src/probe.ts"),
  ]);
  const logged = [];
  const app = createApp({ log: pino({}, { write: (line) => logged.push(JSON.parse(line)) }) });

  /** What the handler gets for a body, as `{ value }`; or the way to the fault, as `{ fault }`. */
  async function takeText(name, body) {
    const headers = { "content-type": "application/json" };
    const response = await app.fetch(
      new Request(`http://localhost/${name}`, { method: "POST", headers, body }),
    );
    if (response.status === 204) return { value: probe.value };
    const { error } = await response.json();
    if (response.status !== 400)
      throw new Error(`${response.status} ${error} ${logged.at(-1)?.msg}`);
    return { fault: error.replace("Content error at: ", "") };
  }

  /** The `{ text }` that is sent for a returned value; or the logged `{ fault }`. */
  async function give(name, value) {
    probe.value = value;
    const response = await app.fetch(new Request(`http://localhost/${name}`));
    const text = await response.text();
    if (response.status === 200) return { text };
    if (response.status !== 500) throw new Error(`${response.status} ${text}`);
    return { fault: logged.at(-1).err.message.replace("Response error at: ", "") };
  }

  return {
    project,
    logged,
    takeText,
    give,
    take: (name, value) => takeText(name, JSON.stringify(value)),
  };
}
