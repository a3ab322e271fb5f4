import type { Config } from "../spec/config-keys.ts";
import { checkFileName, NameRegister } from "../spec/names.ts";
import { quoted, type Problems } from "../spec/problems.ts";
import type { Located, Named } from "../spec/shapes.ts";
import { matchName, suggestion } from "../spec/suggest.ts";
import { refuseEmpty } from "./check-schema.ts";
import type { Readers } from "./parameters.ts";
import type { Formatter, UserFormatter, UserWrapper, Wrapper } from "./project.ts";
import type { Schema } from "./schema.ts";
import { withDescendants } from "./usage.ts";
import { JSON_FORMAT, YAML_FORMAT } from "./media.ts";

export const SIMPLE: Wrapper = { kind: "built-in", name: "Simple" };

const WRAPPERS: readonly Wrapper[] = [
  SIMPLE,
  { kind: "built-in", name: "WithStatus" },
  { kind: "built-in", name: "Problem" },
];
const FORMATTERS = [JSON_FORMAT, YAML_FORMAT];

function checkNames(
  what: string,
  declared: readonly Named<unknown>[],
  builtIn: readonly { name: string }[],
  problems: Problems,
): void {
  const register = new NameRegister(what, problems, { caseBlind: true });
  for (const { name, at } of declared) {
    const taken = matchName(
      name,
      builtIn.map((one) => one.name),
    );
    if (taken)
      problems.add("duplicate-name", at, `${taken} is a built-in ${what}. Choose another name.`);
    else if (checkFileName(`a ${what}`, name, at, problems)) register.claim(name, at);
  }
}

function readWrapper(
  { name, at, value }: NonNullable<Config["wrappers"]>[number],
  { schemas, problems }: Readers,
): UserWrapper {
  const broken: Schema = { kind: "broken", at, rules: [] };
  const success = value.success ? schemas.read(value.success, { wraps: true }) : broken;
  if (![...withDescendants(success)].some(({ kind }) => kind === "response" || kind === "broken")) {
    problems.add(
      "bad-value",
      success.at,
      '"success" must have a place for the response, as in properties: { result: $response }.',
    );
  }
  const [either, client, server] = [value.error, value.client_error, value.server_error].map(
    (node) => node && schemas.read(node),
  );
  if (!either && !(client && server)) {
    problems.add(
      "missing-key",
      at,
      'A wrapper needs "error", or both "client_error" and "server_error".',
    );
  }
  const wrapper = {
    success,
    clientError: client ?? either ?? broken,

    serverError: server ?? either ?? broken,
  };
  Object.values(wrapper).forEach((schema) => refuseEmpty(schema, problems));
  return {
    kind: "user",
    name: name.normalize(),
    invalidStatus: Number(value.invalid_status ?? 400),
    ...wrapper,
  };
}

/** The wrappers and formatters of a project, built-in and its own. */
export class Styles {
  readonly wrappers: readonly UserWrapper[];
  readonly formatters: readonly UserFormatter[];
  private readonly problems: Problems;

  constructor({ wrappers = [], formatters = [] }: Config, readers: Readers) {
    this.problems = readers.problems;
    checkNames("wrapper", wrappers, WRAPPERS, this.problems);
    checkNames("formatter", formatters, FORMATTERS, this.problems);
    this.wrappers = wrappers.map((wrapper) => readWrapper(wrapper, readers));
    this.formatters = formatters.map(({ name, value }) => ({
      kind: "user",
      name: name.normalize(),
      contentType: value.content_type ?? "",
      options: value.options ?? {},
    }));
  }

  wrapper(name: Located<string> | undefined): Wrapper | undefined {
    return name && this.find("wrapper", name, [...WRAPPERS, ...this.wrappers]);
  }

  formatter(name: Located<string> | undefined): Formatter | undefined {
    return name && this.find("formatter", name, [...FORMATTERS, ...this.formatters]);
  }

  requestFormats(names: Config["request_formats"]): Formatter[] | undefined {
    if (names?.value.length === 0)
      this.problems.add("bad-value", names.at, '"request_formats" needs at least one formatter.');
    return names && [...new Set(names.value.flatMap((name) => this.formatter(name) ?? []))];
  }

  private find<T extends { name: string }>(
    what: string,
    { value, at }: Located<string>,
    known: readonly T[],
  ): T | undefined {
    const names = known.map(({ name }) => name);
    const match = matchName(value, names);
    if (match === undefined)
      this.problems.add(
        "unknown-name",
        at,
        `There is no ${what} ${quoted(value)}.${suggestion(value, names)}`,
      );
    return known.find(({ name }) => name === match);
  }
}
