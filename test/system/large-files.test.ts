import fs from "node:fs";
import http from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, expect, test } from "vitest";
import { media, startMedia } from "../support/media.ts";
import { mustRun, ROOT } from "../support/project.ts";
import { peakMebibytes } from "../support/server.ts";

const SIZE = 2 ** 30;
/** Of that many zeros. */
const DIGEST = "cd573cfaace07e7949bc0c46028904ff";

let server, file;
beforeAll(async () => {
  const project = await media();
  await mustRun(
    process.execPath,
    [`${ROOT}node_modules/typescript/bin/tsc`, "-p", "tsconfig.build.json"],
    { cwd: project.dir },
  );
  server = await startMedia({}, { args: ["dist/server.js"] });
  file = project.write({ "public/large.bin": "" }).path("public/large.bin");
  fs.truncateSync(file, SIZE);
});
afterAll(() => server.stop());

const curl = async (...args) => (await mustRun("curl", ["-sS", "--noproxy", "*", ...args])).stdout;

function expectSmall(what) {
  console.log(`${what}: at most ${peakMebibytes(server).toFixed(0)} MiB resident`);
  expect(peakMebibytes(server)).toBeLessThan(200);
}

test("curl sends forms and reads events", async () => {
  expect(JSON.parse(await curl(`${server.url}/forms/signup`, "-d", "name=a&age=3"))).toEqual({
    name: "a",
    age: 3,
    tags: [],
  });
  expect(await curl("-N", "-H", "Last-Event-ID: 6", `${server.url}/live/ticks`)).toContain(
    'data: {"count":7}',
  );
});

test("1 GiB goes up in little memory, as a part and as a body", async () => {
  const { files } = JSON.parse(await curl(`${server.url}/forms/album`, "-F", `tracks=@${file}`));
  const whole = JSON.parse(await curl(`${server.url}/forms/bytes`, "-T", file));
  expect([files[0], whole]).toMatchObject([
    { size: SIZE, digest: DIGEST },
    { size: SIZE, digest: DIGEST },
  ]);
  await server.tidy();
  expectSmall("uploads");
});

test("1 GiB comes down in little memory, to a quick reader and a slow one", async () => {
  const url = `${server.url}/files?path=large.bin`;
  expect(await curl(url, "-o", "/dev/null", "-w", "%{size_download}")).toBe(String(SIZE));
  let [size, chunks] = [0, 0];
  for await (const chunk of await new Promise((resolve) => http.get(url, resolve))) {
    size += chunk.length;
    if (++chunks < 40) await sleep(100);
  }
  expect(size).toBe(SIZE);
  await server.tidy();
  expectSmall("downloads");
});
