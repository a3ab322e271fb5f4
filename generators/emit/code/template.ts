import Handlebars from "handlebars";
import { readOwnFile } from "../../own-files.ts";
import { stringLiteral } from "./escape.ts";

type Render = (view: object) => string;

const handlebars = Handlebars.create();
// A JSON string is also a string of TypeScript and of YAML.
handlebars.registerHelper("string", (text: unknown) => stringLiteral(String(text)));

const compiled = new Map<string, Render>();

/** A name that the view lacks is an error. Nothing is escaped for HTML. */
export function compile(source: string): Render {
  return handlebars.compile(source, { strict: true, noEscape: true, preventIndent: true });
}

/** Renders `generators/NAME.hbs`. */
export function render(name: string, view: object): string {
  const template = compiled.get(name) ?? compile(readOwnFile(`generators/${name}.hbs`));
  compiled.set(name, template);
  return template(view);
}
