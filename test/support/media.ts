import fs from "node:fs";
import { fixture } from "./project.ts";
import { eventually, start } from "./server.ts";

let generated;

/** The media fixture, generated once for all the files that a worker runs. */
export function media() {
  return (generated ??= fixture("media").generate());
}

/** Its server, with a folder for temporary files of its own. */
export async function startMedia(env, options) {
  const project = await media();
  const temporary = fs.mkdtempSync(project.path("tmp"));
  const server = await start(project, {
    env: { TMPDIR: temporary, TSX_DISABLE_CACHE: "1", ...env },
    ...options,
  });
  const open = () =>
    fs.readdirSync(`/proc/${server.child.pid}/fd`).flatMap((fd) => {
      try {
        return [fs.readlinkSync(`/proc/${server.child.pid}/fd/${fd}`)];
      } catch {
        return [];
      }
    });
  /** Temporary files, and open files of the project. Only Linux tells the latter. */
  const leftovers = () => [
    ...fs.readdirSync(temporary).filter((name) => name.startsWith("whelk-")),
    ...(process.platform === "linux" ? open().filter((path) => path.startsWith(project.dir)) : []),
  ];
  return Object.assign(server, {
    project,
    leftovers,
    tidy: () => eventually(() => leftovers().length === 0, "files to go"),
  });
}

export function formOf(fields) {
  const form = new FormData();
  for (const [name, values] of Object.entries(fields))
    for (const value of [values].flat()) form.append(name, value);
  return form;
}
