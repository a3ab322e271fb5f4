import {
  CATALOGUE,
  isError,
  pathOf,
  type Place,
  type Problem,
  type Problems,
  type Source,
} from "../generators/spec/problems.ts";
import { colorsOf, counted, printable, warn, type Colors } from "./terminal.ts";

/** The most characters of a line that an excerpt shows. */
const WIDTH = 120;

const lineStarts = new WeakMap<Source, number[]>();

export function positionOf({ source, start }: Place): { line: number; column: number } {
  const starts = lineStarts.get(source) ?? [
    0,
    ...Array.from(source.text.matchAll(/\n/g), ({ index }) => index + 1),
  ];
  lineStarts.set(source, starts);
  let [low, high] = [0, starts.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if ((starts[middle] ?? 0) <= start) low = middle;
    else high = middle - 1;
  }
  return { line: low + 1, column: start - (starts[low] ?? 0) + 1 };
}

function labelOf(at: Place | string): string {
  if (typeof at === "string") return printable(at);
  const { line, column } = positionOf(at);
  return `${printable(at.source.path)}:${line}:${column}`;
}

function excerpt(at: Place | string, paint: (text: string) => string, colors: Colors): string[] {
  if (typeof at === "string") return [];
  const { line, column } = positionOf(at);
  const skipped = column > WIDTH ? column - 1 - WIDTH / 2 : 0;
  const from = at.start - (column - 1) + skipped;
  const [text = ""] = at.source.text.slice(from, from + WIDTH + 20).split("\n");
  const before = text.slice(0, at.start - from);
  const marked = text.slice(before.length, at.end - from);
  const gutter = " ".repeat(String(line).length);
  return [
    `  ${colors.dim(`${line} |`)} ${printable(text)}`,
    `  ${colors.dim(`${gutter} |`)} ${" ".repeat([...before].length)}${paint("^".repeat(Math.max(1, [...marked].length)))}`,
  ];
}

function describe(problem: Problem, colors: Colors): string[] {
  const { code, at, message, related } = problem;
  const paint = isError(problem) ? colors.red : colors.yellow;
  const lines = [
    `${colors.bold(labelOf(at))} ${paint(`${CATALOGUE[code]} ${code}:`)} ${printable(message)}`,
    ...excerpt(at, paint, colors),
  ];
  return related
    ? [
        ...lines,
        `  ${labelOf(related.at)}: ${related.note}`,
        ...excerpt(related.at, colors.cyan, colors),
      ]
    : lines;
}

export function printProblems({ all }: Pick<Problems, "all">, { excerpts = true } = {}): void {
  const colors = colorsOf(process.stderr);
  const errors = all.filter(isError).length;
  warn(all.flatMap((problem) => describe(problem, colors).slice(0, excerpts ? undefined : 1)));
  if (errors > 1) warn([counted(errors, "error")]);
}

export function problemsAsJson({ all }: Problems): object[] {
  return all.map(({ code, at, message }) => ({
    file: pathOf(at),
    ...(typeof at === "string" ? {} : positionOf(at)),
    severity: CATALOGUE[code],
    code,
    message,
  }));
}
