import { createRequire } from "node:module";

const require = createRequire(new URL("../../tools/", import.meta.url));

/** Loads a package that `npm ci --prefix test/tools` has installed. */
export const importTool = (name) => import(require.resolve(name));
