import { literal, objectLiteral, stringLiteral } from "../code/escape.ts";
import { Module, runtimePath } from "../code/module.ts";
import { camelCase } from "../code/names.ts";
import { render } from "../code/template.ts";
import { PATHS, type Output } from "../output.ts";
import type { Shared } from "./resource.ts";

function documentRoute(path: string, { project, styles }: Shared, module: Module): string {
  const { formatter } = project.openapi;
  const text = `(await import(${module.specifier(PATHS.servedDocument)})).document`;
  const encoder = formatter.kind === "user" ? styles.encoder(formatter, module) : undefined;
  const answer = encoder
    ? `{ contentType: ${encoder}.contentType, body: ${encoder}.encode(JSON.parse(${text})) }`
    : `{ contentType: "${formatter.contentType}; charset=utf-8", body: ${text} }`;
  return objectLiteral([
    'method: "GET"',
    `path: ${stringLiteral(path)}`,
    "style",
    `load: async () => (${answer})`,
  ]);
}

export function appFile(shared: Shared): Output {
  const { project, styles } = shared;
  const module = new Module(PATHS.app, project, [
    "createApp",
    "serve",
    "definition",
    "style",
    "options",
  ]);
  const routes = project.resources
    .filter(({ endpoints }) => endpoints.length > 0)
    .map(({ key }) => `...${module.value(PATHS.resource(key), "endpoints", camelCase(key))}`);
  if (project.openapi.path !== undefined)
    routes.push(documentRoute(project.openapi.path, shared, module));
  const { coerce, limits, host, port, logLevel } = project;
  const outline = render("server/app.ts", {
    serve: module.specifier(runtimePath("serve/serve")),
    buildApp: module.runtime("serve/app", "buildApp"),
    App: module.runtimeType("serve/app", "App"),
    AppOptions: module.runtimeType("serve/app", "AppOptions"),
    Definition: module.runtimeType("endpoint", "Definition"),
    style: styles.style(project, module),
    routes,
    settings: Object.entries({ coerce, limits: { ...limits }, host, port, logLevel }).map(
      ([name, value]) => ({ name, value: literal(value) }),
    ),
  });
  return module.output(outline);
}
