import { render } from "../../emit/code/template.ts";
import type { Project } from "../../model/project.ts";
import { packageName } from "../../emit/package/package-files.ts";
import type { Setting } from "../../spec/env-reference.ts";
import { fieldOf } from "../../emit/types/value-types.ts";
import type { NewFile } from "./project.ts";

const FILES = {
  Dockerfile: "Dockerfile",
  ".dockerignore": "dockerignore",
  "deploy/kubernetes.yaml": "kubernetes.yaml",
  "deploy/nginx.conf": "nginx.conf",
};

/** Kubernetes takes a while to stop sending requests to a pod that is going away. */
const PRE_STOP_SECONDS = 5;

function numberOr(value: Setting | undefined, fallback: number): number {
  return typeof value === "number" ? value : fallback;
}

export function deployFiles({ config: base, overlays, openapi: { info } }: Project): NewFile[] {
  const config = overlays.get("deployment") ?? base;
  const name = packageName(typeof info["title"] === "string" ? info["title"] : "");
  const view = {
    // A service's name is a DNS label that starts with a letter.
    name: name
      .replace(/^(?=\d)/, "api-")
      .slice(0, 50)
      .replace(/-$/, ""),
    port: numberOr(config["port"], 3000) || 3000,
    live: fieldOf(config["health"], "live") ?? "/healthz",
    ready: fieldOf(config["health"], "ready") ?? "/readyz",
    preStop: PRE_STOP_SECONDS,
    grace:
      PRE_STOP_SECONDS +
      Math.ceil(numberOr(fieldOf(config["timeouts"], "drain"), 10_000) / 1000) +
      10,
  };
  return Object.entries(FILES).map(([path, template]) => ({
    path,
    content: render(`tools/scaffold/deploy/${template}`, view),
  }));
}
