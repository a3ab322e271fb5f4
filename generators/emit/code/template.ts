import Handlebars from "handlebars";
import { readOwnFile } from "../../own-files.ts";
import { stringLiteral } from "./escape.ts";

/** Renders a template. `View` is all that the template may name. */
export type Template<View extends object> = (view: View) => string;

/** A member of a generated interface. Both parts are code. */
export interface MemberView {
  readonly key: string;
  readonly type: string;
}

const handlebars = Handlebars.create();
// A JSON string is also a string of TypeScript and of YAML.
handlebars.registerHelper("string", (text: unknown) => stringLiteral(String(text)));

/** A name that the view lacks is an error. Nothing is escaped for HTML. */
export function compile<View extends object>(source: string): Template<View> {
  return handlebars.compile<View>(source, { strict: true, noEscape: true, preventIndent: true });
}

/**
 * The template `generators/NAME.hbs`, which is read when it is first used. Give `name` as a
 * literal: a test finds each call, and checks the template's names against `View`.
 */
export function template<View extends object = never>(name: string): Template<View> {
  let render: Template<View> | undefined;
  return (view) => (render ??= compile(readOwnFile(`generators/${name}.hbs`)))(view);
}
