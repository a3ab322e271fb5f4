// What the server's emitters pass to each other.

import type { Project, Resource } from "../../model/project.ts";
import type { Module } from "../code/module.ts";
import type { ValidatorWriter } from "../code/validators/writer.ts";
import type { Styles } from "./styles.ts";

export interface ServerContext {
  readonly project: Project;
  readonly validators: ValidatorWriter;
  readonly styles: Styles;
  /** The served OpenAPI document lists its servers. */
  readonly hasServers: boolean;
}

/** What the writing of one resource's file works with. */
export interface ResourceContext extends ServerContext {
  readonly resource: Resource;
  readonly module: Module;
  /** Many responses may share one list of headers. */
  readonly headerSteps: Map<object, string>;
}
