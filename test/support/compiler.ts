// Type-checks projects within this process, so that the libraries are parsed only once.

import { createRequire } from "node:module";
import path from "node:path";

/** The flags under which generated code must compile, beside those of the project's tsconfig.json. */
const STRICT = [
  "exactOptionalPropertyTypes",
  "noUncheckedIndexedAccess",
  "erasableSyntaxOnly",
  "verbatimModuleSyntax",
  "noUnusedLocals",
  "noUnusedParameters",
  "noImplicitReturns",
  "noImplicitOverride",
  "noFallthroughCasesInSwitch",
  "noPropertyAccessFromIndexSignature",
  "isolatedModules",
];

const libraries = new Map();

/** The errors, a line each. The copied runtime is passed over: `npm run lint` holds it to these flags. */
export function typeErrorsIn(dir, overrides = {}) {
  const ts = createRequire(import.meta.url)("typescript");
  const extra = { ...Object.fromEntries(STRICT.map((flag) => [flag, true])), ...overrides };
  const { options, fileNames, errors } = ts.getParsedCommandLineOfConfigFile(
    path.join(dir, "tsconfig.json"),
    extra,
    ts.sys,
  );
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  host.getSourceFile = (name, ...rest) => {
    if (!name.includes("/node_modules/")) return getSourceFile(name, ...rest);
    if (!libraries.has(name)) libraries.set(name, getSourceFile(name, ...rest));
    return libraries.get(name);
  };
  const program = ts.createProgram(fileNames, options, host);
  const files = fileNames
    .filter((name) => !name.includes("/generated/runtime/"))
    .map((name) => program.getSourceFile(name));
  const found = files.flatMap((file) => [
    ...program.getSyntacticDiagnostics(file),
    ...program.getSemanticDiagnostics(file),
  ]);
  const format = {
    getCurrentDirectory: () => dir,
    getCanonicalFileName: (name) => name,
    getNewLine: () => " ",
  };
  return [...errors, ...program.getOptionsDiagnostics(), ...found].map((one) =>
    ts.formatDiagnostic(one, format).trim(),
  );
}
