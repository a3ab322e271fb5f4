import { once } from "node:events";
import http from "node:http";
import net from "node:net";
import { send } from "./server.ts";

export async function freePort() {
  const probe = net.createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}

/** Sends requests on kept connections, with no retry, until `stop` is called or a minute is over. */
export function steadyLoad(port, request, clients = 16) {
  const agent = new http.Agent({ keepAlive: true });
  const answers = [];
  let until = Date.now() + 60_000;
  const loops = Array.from({ length: clients }, async () => {
    while (Date.now() < until) {
      const [target, options] = request();
      const answer = await send({ host: "127.0.0.1", port }, target, { ...options, agent }).catch(
        (error) => ({ status: error.code }),
      );
      answers.push({ status: answer.status, body: answer.body });
    }
  });
  return {
    answers,
    async stop() {
      until = 0;
      await Promise.all(loops);
      agent.destroy();
      return answers;
    },
  };
}
