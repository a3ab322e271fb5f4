import type { YAMLError } from "yaml";
import { quoted, type Place, type Problems, type Source } from "./problems.ts";

function lineAt({ text }: Source, offset: number): { start: number; text: string } {
  const start = offset === 0 ? 0 : text.lastIndexOf("\n", offset - 1) + 1;
  const end = text.indexOf("\n", offset);
  return { start, text: text.slice(start, end < 0 ? text.length : end) };
}

function span(source: Source, start: number, length: number): Place {
  return { source, start, end: start + length };
}

/** A plain value that holds a `{`, up to where the mapping around it goes on. */
const BRACED_TEXT =
  /(?<=(?::\s+|[[,]\s*))[^\s"'{}[\],:](?:[^"'{}[\],:]|:(?!\s))*(?:\{[^{}\s]*\}[^{}[\],\s]*)+/;
const CONFLICT_MARKER = /^<{7} /m;

/** Says what the author most likely meant, where the parser only says what it expected. */
function explain(source: Source, error: YAMLError, problems: Problems): void {
  const [offset, end] = error.pos;
  const line = lineAt(source, offset);
  const at = { source, start: offset, end };
  const indent = /^\s*/.exec(line.text)?.[0] ?? "";
  const oddSpace = /(?<=^ *|^[ -]*[\w-]+:)[\u00a0\u2000-\u200b\u202f\u3000]/m.exec(source.text);
  const braced = line.text.length < 2000 ? BRACED_TEXT.exec(line.text) : null;
  const unquoted = /^[\s-]*[\w-]+:\s+([^\s"'{[&].*)$/.exec(line.text)?.[1]?.trimEnd();

  if (error.code === "TAB_AS_INDENT" || (indent.includes("\t") && !source.path.endsWith(".json"))) {
    const tab = span(source, line.start + Math.max(0, line.text.indexOf("\t")), 1);
    problems.add("yaml-tab", tab, "YAML does not allow tabs for indenting. Use spaces.");
  } else if (oddSpace) {
    problems.add(
      "yaml-syntax",
      span(source, oddSpace.index, 1),
      "This looks like a space, but is another character. Type a plain space.",
    );
  } else if (braced && /[{[]/.test(line.text.slice(0, braced.index))) {
    const text = braced[0].trimEnd();
    const message = `Inside { } or [ ], text that holds braces needs quotes. Write ${quoted(text)}.`;
    problems.add("unquoted-text", span(source, line.start + braced.index, text.length), message);
  } else if (unquoted && /: |:$|^[@`%*]/.test(unquoted)) {
    const where = span(source, line.start + line.text.lastIndexOf(unquoted), unquoted.length);
    const message = `Text that holds ": " or starts with a symbol needs quotes. Write ${quoted(unquoted)}.`;
    problems.add("unquoted-text", where, message);
  } else if (error.code === "BAD_DQ_ESCAPE") {
    const message =
      "A backslash starts an escape in double quotes. Use single quotes, or double it.";
    problems.add("yaml-syntax", at, message);
  } else if (error.code === "BLOCK_AS_IMPLICIT_KEY" || error.code === "MULTILINE_IMPLICIT_KEY") {
    problems.add(
      "yaml-syntax",
      at,
      `${error.message}. Look for a wrong indent or a missing ": " here or on the next line.`,
    );
  } else {
    problems.add("yaml-syntax", at, `${error.message}.`);
  }
}

/** Reports the first error: the parser's later ones are mostly its echoes. */
export function reportSyntax(source: Source, error: YAMLError, problems: Problems): void {
  const conflict = CONFLICT_MARKER.exec(source.text);
  if (conflict)
    problems.add(
      "yaml-syntax",
      span(source, conflict.index, 7),
      "This file has an unsettled merge conflict.",
    );
  else explain(source, error, problems);
}
