// Two servers share one core and are loaded at the same time from another, so that whatever slows
// the machine slows both. Each is judged by its requests per second of its own CPU time.

import fs from "node:fs";
import path from "node:path";
import { mustRun, ROOT, SCRATCH } from "../support/project.ts";
import { peakMebibytes, start } from "../support/server.ts";

const [SERVER_CORE, LOAD_CORE] = ["0", "1"];
const CONNECTIONS = 32;

export function median(values) {
  return values.toSorted((one, other) => one - other)[Math.floor(values.length / 2)];
}

export const row = (...cells) => console.log(`| ${cells.join(" | ")} |`);

export function heading(...cells) {
  console.log();
  row(...cells);
  row(...cells.map(() => "---"));
}

/** Generates a project with the Whelk of a checkout, and compiles it as `npm run build` does. */
export async function built(project, checkout = ROOT) {
  await mustRun(process.execPath, [path.resolve(checkout, "dist/cli/main.js"), "generate"], {
    cwd: project.dir,
  });
  await mustRun(
    process.execPath,
    [`${ROOT}node_modules/typescript/bin/tsc`, "-p", "tsconfig.build.json"],
    { cwd: project.dir },
  );
  return project;
}

export function startPinned(project, command, args, env) {
  return start(project, { command: "taskset", args: ["-c", SERVER_CORE, command, ...args], env });
}

/** User and system time of all threads. Linux counts it in hundredths of a second. */
function cpuSeconds({ child }) {
  const fields = fs.readFileSync(`/proc/${child.pid}/stat`, "utf8").split(") ").at(-1).split(" ");
  return (Number(fields[11]) + Number(fields[12])) / 100;
}

const luaString = (text) => `[==[${text}]==]`;

/** Each request is built once, so that taking turns costs the load generator next to nothing. */
const rotation = ([name, values], first) => `local values = { ${values.map(luaString).join(", ")} }
local requests, turn = {}, ${first}
init = function()
  for index, value in ipairs(values) do
    wrk.headers["${name}"] = value
    requests[index] = wrk.format()
  end
end
request = function()
  turn = turn % #requests + 1
  return requests[turn]
end`;

const REPORT = `done = function(summary, latency)
  local errors = summary.errors
  local broken = errors.connect + errors.read + errors.write
  print(string.format("RESULT %d %d %d %d", summary.requests, errors.status, broken, latency:percentile(99)))
end`;

function wrkScript({ request, headers, json, turns }, { port, sent = 0 }) {
  const file = path.join(SCRATCH, `${port}.lua`);
  const allHeaders = { ...headers, ...(json && { "Content-Type": "application/json" }) };
  const lines = [
    `wrk.method = "${request.split(" ")[0]}"`,
    ...Object.entries(allHeaders).map(
      ([name, value]) => `wrk.headers["${name}"] = ${luaString(value)}`,
    ),
    json ? `wrk.body = ${luaString(JSON.stringify(json))}` : "",
    turns ? rotation(turns, sent) : "",
    REPORT,
  ];
  fs.writeFileSync(file, lines.join("\n"));
  return file;
}

async function load(server, shared, seconds) {
  const workload = server.workload ?? shared;
  const script = wrkScript(workload, server);
  const before = cpuSeconds(server);
  const url = server.url + workload.request.split(" ")[1];
  const { stdout } = await mustRun("taskset", [
    "-c",
    LOAD_CORE,
    "wrk",
    "-t1",
    "-c",
    String(workload.connections ?? CONNECTIONS),
    `-d${seconds}s`,
    "-s",
    script,
    url,
  ]);
  const [requests, refused, broken, p99] = /RESULT (.*)/.exec(stdout)[1].split(" ").map(Number);
  // The next load goes on with the callers whose turn it is. The latest ones would be in a cache.
  server.sent = (server.sent ?? 0) + requests + CONNECTIONS + 1;
  if (broken > 0) throw new Error(`${broken} connections to ${url} broke`);
  if (refused !== (workload.status ? requests : 0))
    throw new Error(`${refused} of ${requests} answers to ${url} were errors`);
  return {
    rate: requests / (cpuSeconds(server) - before),
    p99: p99 / 1000,
    memory: peakMebibytes(server),
  };
}

/**
 * How the first of two servers does beside the second, as medians over the rounds. Each round has
 * new processes, since one process stays as quick or slow as the compiler happened to make it.
 * Each server may have a `workload` of its own.
 */
export async function compare(startPair, workload, { rounds, seconds, warmUp }) {
  const results = [];
  for (let round = 0; round < rounds; round++) {
    const pair = await startPair();
    const loadBoth = (time) => Promise.all(pair.map((one) => load(one, workload, time)));
    if (warmUp > 0) await loadBoth(warmUp);
    results.push(await loadBoth(seconds));
    await Promise.all(pair.map((server) => server.stop()));
  }
  const ratios = results.map(([own, other]) => own.rate / other.rate);
  const medians = (figure) =>
    [0, 1].map((side) => median(results.map((pair) => pair[side][figure])));
  return {
    ratio: median(ratios),
    spread: [Math.min(...ratios), Math.max(...ratios)],
    p99: medians("p99"),
    memory: medians("memory"),
  };
}
