import type { FieldError } from "../core/types.ts";
import type { Fault, Part } from "./check.ts";

const PREFIXES: Readonly<Record<Part, string>> = {
  path: "Path parameters error at: ",
  query: "Query parameters error at: ",
  header: "Header parameters error at: ",
  cookie: "Cookie parameters error at: ",
  body: "Content error at: ",
};

/** A sender chooses undeclared keys, and must not choose the size of our answer with them. */
const LONGEST_KEY = 100;

function shortened(key: string): string {
  return key.length > LONGEST_KEY ? `${key.slice(0, LONGEST_KEY)}…` : key;
}

/** The way to a fault: `object[items]->array[2]->integer`. */
export function wayTo({ path, word }: Pick<Fault, "path" | "word">): string {
  const steps = path.map((key) =>
    typeof key === "number" ? `array[${key}]` : `object[${shortened(key)}]`,
  );
  return [...steps, word].join("->");
}

export function messageOf(fault: Fault): string {
  return PREFIXES[fault.part] + wayTo(fault);
}

export function fieldErrorOf({ part, path, word }: Fault): FieldError {
  const tokens = path.map((key) => shortened(`${key}`).replaceAll("~", "~0").replaceAll("/", "~1"));
  return { in: part, pointer: tokens.map((token) => `/${token}`).join(""), detail: word };
}
