// The return types of generated validators.

import { pascalCase } from "../../../model/casing.ts";
import type { ResolvedSchema, NamedSchema, Property, Schema } from "../../../model/schema.ts";
import { isNullable } from "../../../model/usage.ts";
import { TypeWriter } from "../types/type-text.ts";
import type { FunctionBody } from "./function-body.ts";

/** A type that is short enough to write twice: a name, or a list of one. */
const SHORT = /^\w+(?:\[\])*(?: \| (?:null|undefined))*$/;

/**
 * What a generated function returns. A validator builds its result check by check, and then asserts
 * the type, which holds if no check has failed. After a failure, the result is never used.
 */
export class ResultType {
  private readonly write: () => string;
  private written: string | undefined;

  /** The type is written when it is first needed, so that it can name the types of its parts. */
  constructor(body: FunctionBody, write: () => string) {
    // A filter checks nothing, so it can promise nothing.
    const fixed = { write: "string", filter: "unknown" };
    const { mode } = body;
    this.write = mode === "write" || mode === "filter" ? () => fixed[mode] : write;
  }

  get text(): string {
    return (this.written ??= this.write());
  }

  /** `value` as this type. `known` is the type that the compiler already gives it. */
  assert(value: string, known = "unknown"): string {
    if (this.text === known || this.text === "unknown") return value;
    return `${/^\w+$/.test(value) ? value : `(${value})`} as ${this.text}`;
  }
}

function aliased(
  hint: string,
  body: FunctionBody,
  write: (writer: TypeWriter) => string,
): ResultType {
  return new ResultType(body, () => {
    const type = write(
      new TypeWriter(body.validators.types, body.view, body.module, { compact: true }),
    );
    return SHORT.test(type) ? type : body.module.alias(pascalCase(hint), type, body.group);
  });
}

/** Whether the caller of a schema's function deals with `null`, so that the function never gives it. */
function excludesNull(core: ResolvedSchema): boolean {
  return isNullable(core) && !["union", "null", "any"].includes(core.kind);
}

export function namedResult(
  named: NamedSchema,
  core: ResolvedSchema,
  body: FunctionBody,
): ResultType {
  return new ResultType(body, () => {
    const name = body.validators.types.nameOf(named, body.view, body.module);
    return excludesNull(core) ? `Exclude<${name}, null>` : name;
  });
}

export function inlineResult(core: ResolvedSchema, hint: string, body: FunctionBody): ResultType {
  return aliased(hint, body, (writer) =>
    excludesNull(core) ? writer.nonNull(core) : writer.type(core),
  );
}

/** For a function that also deals with `null`, and with an absent value if it is `optional`. */
export function stepResult(
  schema: Schema,
  optional: boolean,
  hint: string,
  body: FunctionBody,
): ResultType {
  return aliased(hint, body, (writer) => (optional ? writer.root(schema) : writer.type(schema)));
}

export function parametersResult(
  parameters: readonly Property[],
  hint: string,
  body: FunctionBody,
): ResultType {
  return aliased(hint, body, (writer) => writer.fields(parameters));
}
