// A project's deploy/nginx.conf, in real nginx.

import fs from "node:fs";
import { freePort } from "./load.ts";
import { eventually, launch, send } from "./server.ts";

const COMMAND = fs.existsSync("/usr/sbin/nginx") ? "/usr/sbin/nginx" : "nginx";

/** Runs it in front of `servers`, beside a default site like Debian's and a site with a name. */
export async function startNginx(project, servers) {
  const port = await freePort();
  const listen = `listen 127.0.0.1:${port}`;
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (kind) => `${kind}_temp_path ${project.path("temp")};`,
  );
  const upstreams = servers.map((server) => `server 127.0.0.1:${server.port};`);
  project
    .edit("deploy/nginx.conf", "server 127.0.0.1:3000;", upstreams.join(" "))
    .edit("deploy/nginx.conf", "listen 80;", `${listen};`)
    .write({
      "nginx.conf": `daemon off; pid nginx.pid; error_log stderr; events {}
        http {
          access_log off; ${temporary.join(" ")}
          server { ${listen} default_server; server_name _; return 404; }
          include deploy/nginx.conf;
          server { ${listen}; server_name other.test; return 410; }
        }`,
    });
  const nginx = launch(COMMAND, ["-p", project.dir, "-c", "nginx.conf", "-e", "stderr"], {
    cwd: project.dir,
  });
  const ask = (target, options) => send({ host: "127.0.0.1", port }, target, options);
  await eventually(() => {
    if (nginx.child.exitCode !== null) throw new Error(nginx.output);
    return ask("GET /healthz").catch(() => false);
  }, "nginx");
  return Object.assign(nginx, { port, send: ask });
}
