import { isEqual } from "../../runtime/schema/equality.ts";
import { toYaml } from "../../runtime/response/yaml-encoder.ts";
import { toJson } from "../../runtime/schema/json-text.ts";
import { templateText } from "../code/escape.ts";
import { expandedJson } from "../code/json.ts";
import { Module } from "../code/module.ts";
import { isInSomeMode, type Project } from "../model/project.ts";
import { HEADER, PATHS, type Output } from "../output.ts";
import type { JsonObject } from "../spec/tree.ts";
import { ownServers } from "./document.ts";
import { defined } from "./schemas.ts";

/** The served OpenAPI document is a module of its own, which is loaded when it is first asked for. */
function documentFile(project: Project, text: string): Output {
  const module = new Module(PATHS.servedDocument, project);
  return module.output(`export const document: string = \`${templateText(text)}\`;\n`);
}

function copyOf(document: JsonObject, path: string, json: string): Output {
  if (/\.json$/i.test(path)) return { path, text: json, owner: "whelk" };
  return { path, text: `${HEADER.replace("//", "#")}\n\n${toYaml(document)}`, owner: "whelk" };
}

/** Whether the served document keeps its `servers`. Otherwise the server adds its own address. */
export function hasServers({ servers }: JsonObject, project: Project): boolean {
  return servers !== undefined && !isEqual(servers, ownServers(project));
}

export function documentFiles(document: JsonObject, project: Project): Output[] {
  const { file, formatter } = project.openapi;
  const json = expandedJson(document);
  const outputs = [copyOf(document, PATHS.document, json)];
  if (file) outputs.push(copyOf(document, file.value, json));
  if (!isInSomeMode(project, "document")) return outputs;
  const served = hasServers(document, project)
    ? document
    : defined({ ...document, servers: undefined });
  return [
    ...outputs,
    documentFile(project, formatter.name === "YAML" ? toYaml(served) : toJson(served)),
  ];
}
