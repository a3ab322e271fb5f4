import { ROOT } from "./project.ts";

/** A command that `npm ci --prefix test/tools` has installed. */
export const tool = (name) => `${ROOT}test/tools/node_modules/.bin/${name}`;
