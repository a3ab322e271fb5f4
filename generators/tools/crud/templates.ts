import { template } from "../../emit/code/template.ts";
import type { HandlerView, TestView } from "./code-view.ts";
import type { SpecView } from "./spec-view.ts";

export interface RowsView {
  readonly parents: readonly { readonly name: string; readonly from: string }[];
  readonly samples: readonly string[];
  readonly counts: boolean;
}

export interface CrudView extends SpecView, HandlerView, TestView, RowsView {
  readonly table: string;
  readonly isNew: boolean;
  readonly isReadOnly: boolean;
  readonly isMigrated: boolean;
  readonly item: string;
  readonly noun: string;
  readonly members: readonly string[];
  readonly creation: readonly string[];
  readonly api: string;
  readonly editorSchema: string;
  readonly testing: string;
  readonly rows: string;
}

interface EndpointView extends CrudView {
  readonly endpoint: string;
}

export const TEMPLATES = {
  spec: template<CrudView>("tools/crud/templates/spec.yaml"),
  table: template<CrudView>("tools/crud/templates/table.ts"),
  migration: template<CrudView>("tools/crud/templates/migration.ts"),
  rows: template<CrudView>("tools/crud/templates/rows.ts"),
  test: template<CrudView>("tools/crud/templates/test.ts"),
};

export const HANDLER_TEMPLATES = {
  list: template<EndpointView>("tools/crud/templates/list.ts"),
  search: template<EndpointView>("tools/crud/templates/search.ts"),
  create: template<EndpointView>("tools/crud/templates/create.ts"),
  read: template<EndpointView>("tools/crud/templates/read.ts"),
  patch: template<EndpointView>("tools/crud/templates/patch.ts"),
  delete: template<EndpointView>("tools/crud/templates/delete.ts"),
};
