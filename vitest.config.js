import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    testTimeout: 60_000,
    hookTimeout: 90_000,
    maxWorkers: 3,
    globalSetup: "test/support/setup.ts",
    projects: [{ extends: true, test: { name: "node", include: ["test/*.test.ts"] } }],
  },
});
