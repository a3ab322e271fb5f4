import { project } from "../support/project.ts";

export const pathOf = (number) => `/group${Math.floor(number / 20)}/item${number}`;

/** A project with the routes from `first` up to `end`, 20 to a resource. Each has its own schema and handler file. */
export function manyRoutes(first, end) {
  const files = { "conf/whelk_config.yaml": "resources: auto\n" };
  for (let number = first; number < end; number++) {
    const [, group, item] = pathOf(number).split("/");
    files[`resources/${group}.yaml`] =
      `${files[`resources/${group}.yaml`] ?? "endpoints:\n"}  ${item}:
    route: GET /${item}/:id
    parameters: { path: { id: integer } }
    response: { type: object, properties: { id: integer, name: { type: string, maxLength: ${100 + number} } } }
`;
    files[`src/handlers/${group}/${item}.ts`] =
      `import type { Handler } from "../../generated/index.ts";
export const handler: Handler<"${group}.${item}"> = ({ params }) => ({ id: params.id, name: "Ada" });
`;
  }
  return project(files);
}
