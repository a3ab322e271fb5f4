// Calls a tool: its endpoint gets a request, which takes the same path as any other.

import { failure, refuse } from "../core/errors.ts";
import { jsonEncoder } from "../core/response.ts";
import type { Endpoint, Incoming, Routes, Scope, Stage } from "../core/types.ts";
import type { Fields } from "../validation/objects.ts";
import { partsOf } from "./arguments.ts";
import { ToolRequest, type ToolResponse } from "./request.ts";
import { resultOf, TOOL_STYLE } from "./result.ts";
import type { CallResult, Tool } from "./types.ts";

/** Faults of arguments wait for validation, so that guards and rate limits come first. */
function unlessFaulty(next: Stage): Stage {
  return (scope) =>
    (scope.request as ToolRequest).faults.length > 0 ? refuse(failure(400), scope) : next(scope);
}

function asTool(endpoint: Endpoint): Endpoint {
  const { style, idempotent, validate } = endpoint;
  const isPlain = style.encoder === jsonEncoder && style.wrapper.wrapJson?.("0") === "0";
  return {
    ...endpoint,
    style: TOOL_STYLE,
    // The config's limit has counted the MCP request.
    rateLimit: endpoint.rateLimit ?? false,
    validate: (next, route) => validate?.(unlessFaulty(next), route) ?? unlessFaulty(next),
    ...(idempotent && !isPlain && { idempotent: { ...idempotent, form: "tool" } }),
  };
}

export class ToolCaller {
  readonly tool: Tool;
  readonly endpoint: Endpoint;
  private readonly routes: Routes;
  private readonly dispatch: (request: Incoming) => unknown;

  constructor(tool: Tool, routes: Routes) {
    this.tool = tool;
    this.routes = routes;
    this.endpoint = asTool(routes.endpoint(tool.endpoint));
    this.dispatch = routes.dispatcherFor(this.endpoint);
  }

  async call(given: Fields, outer: Scope): Promise<[CallResult, ToolResponse]> {
    const { tool, endpoint } = this;
    const parts = partsOf(tool, endpoint, given);
    const request = new ToolRequest(tool, endpoint, parts, outer);
    const refuseAll = (names: readonly string[], message: string): unknown =>
      request.faults.push({ path: [names.join(", ")], message });
    const { path = [], query = [] } = tool;
    if (request.url.length > request.limits.headers)
      refuseAll([...path, ...query], `must fit into a URL of ${request.limits.headers} bytes`);
    if (parts.path !== undefined && !this.isOwnUrl(request))
      refuseAll(path, "cannot have this value, which a URL would read as something else");
    outer.throwIfCutOff();
    this.dispatch(request);
    // A host such as workerd keeps working only for as long as the MCP request is open.
    outer.onClose(() => request.finished);
    const response = await request.response;
    return [resultOf(tool, response, request.faults), response];
  }

  /** A handler gets no value that it could not get over HTTP, such as `me` beside a route `/users/me`. */
  private isOwnUrl(request: ToolRequest): boolean {
    const captures: unknown[] = [];
    return (
      this.routes.match(request.method, request.url, captures)?.name === this.endpoint.name &&
      captures.every((text, at) => text === request.captures[at])
    );
  }
}
