// The docs page and the bundled client in Debian's Chromium. SCREENSHOT names a file for a picture of the page.
import { build } from "esbuild";
import { chromium } from "playwright-core";
import { beforeAll, expect, test } from "vitest";
import { api } from "../support/project.ts";
import { start } from "../support/server.ts";

const MARKUP = `Safe words <img src=x onerror="window.ran = 1"> <script>window.ran = 1</script> [a link](javascript:window.ran=1)`;

let project, server, browser;
beforeAll(async () => {
  project = await api({
    config: {
      resources: { api: "/" },
      openapi: {
        path: "/openapi.json",
        docs: "/docs",
        info: { title: "Greetings", version: "1", description: MARKUP },
      },
      static: [{ path: "/site", dir: "public" }],
    },
    spec: {
      endpoints: {
        greet: {
          route: "GET /greet/:name",
          description: MARKUP,
          parameters: { path: { name: "string" } },
          response: "string",
        },
        upload: {
          route: "POST /upload",
          request: { type: "object", properties: { photo: "file" } },
          response: "file",
        },
        ticks: { route: "GET /ticks", events: { tick: { type: "integer", bigint: true } } },
      },
    },
    handlers: {
      greet: "({ params }) => `Hello, ${params.name}`",
      upload: "async ({ body }) => new Blob([await body.photo.text(), '!'])",
      ticks: "async function* () { yield { event: 'tick', data: 2n ** 62n + 1n }; }",
    },
    files: { "public/index.html": "<!doctype html><title>Site</title>" },
  }).generate();
  server = await start(project);
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
  return () => Promise.all([browser.close(), server.stop()]);
});

test("the docs page lists and calls the endpoints, from its own server alone", async () => {
  const page = await browser.newPage();
  const origins = new Set();
  page.on(
    "request",
    (request) => request.url().startsWith("http") && origins.add(new URL(request.url()).origin),
  );
  await page.goto(`${server.url}/docs`);
  await page.getByText("/greet/{name}").click();
  expect(
    (await page.locator(".opblock-summary-path").allInnerTexts()).map((text) =>
      text.replace(/[^\w/{}]/g, ""),
    ),
  ).toEqual(["/greet/{name}", "/upload", "/ticks"]);
  await page.getByRole("button", { name: "Try it out" }).click();
  await page.getByPlaceholder("name").fill("Ann");
  await page.getByRole("button", { name: "Execute" }).click();
  expect(await page.locator(".live-responses-table .highlight-code").innerText()).toContain(
    '"Hello, Ann"',
  );
  expect(await page.getByText("Safe words").count()).toBe(2);
  expect(await page.locator("[onerror], #docs script, [href^=javascript]").count()).toBe(0);
  expect(await page.evaluate("window.ran")).toBeUndefined();
  expect([...origins]).toEqual([server.url]);
  if (process.env.SCREENSHOT)
    await page.screenshot({ path: process.env.SCREENSHOT, fullPage: true });
});

test("the client bundles with no server code, and calls", async () => {
  const { metafile } = await build({
    absWorkingDir: project.dir,
    entryPoints: ["src/generated/client.ts"],
    bundle: true,
    format: "esm",
    outfile: "public/client.js",
    metafile: true,
  });
  expect(
    Object.keys(metafile.inputs).filter((file) =>
      /handlers|resources\/api\.ts|serve|pino/.test(file),
    ),
  ).toEqual([]);
  const page = await browser.newPage();
  await page.goto(`${server.url}/site/index.html`);
  const answers = await page.evaluate(`(async () => {
    const { api } = (await import("./client.js")).createClient({ baseUrl: "" });
    const greeting = await api.greet({ params: { name: "a/b" } });
    const file = await api.upload({ body: { photo: new File(["abc"], "a.txt") } });
    for await (const { data } of (await api.ticks()).data) return [greeting.data, await file.data.text(), data];
  })()`);
  expect(answers).toEqual(["Hello, a/b", "abc!", 2n ** 62n + 1n]);
});
