import { createRequire } from "node:module";
import type { analyse } from "scslre";
import type { Place, Problems } from "../spec/problems.ts";

/** With the `u` flag as JSON Schema asks; else without, since it refuses escapes such as `\_`. */
function compile(text: string): RegExp {
  try {
    return new RegExp(text, "u");
  } catch (error) {
    // Without the flag these would compile too, and quietly mean something else.
    if (/\\[pPu]\{|\\[AZzhHRKQEG]|\[:[a-z]+:\]/.test(text.replaceAll("\\\\", ""))) throw error;
    return new RegExp(text);
  }
}

/** Catches alternatives that overlap under a loop, which the analyser does not look for. */
function repeatsOverlap(pattern: RegExp): boolean {
  const loops = pattern.source.matchAll(/\((?:\?:)?([^()]*\|[^()]*)\)(?:[*+]|\{\d+,\})/g);
  return [...loops].some(([, body = ""]) => {
    const branches = body.match(/(?:\\.|\[(?:\\.|[^\]\\])*\]|[^|\\[])+/g) ?? [];
    return branches.some((branch, index) => {
      const others = new RegExp(
        `^(?:${branches.filter((_, at) => at !== index).join("|")})+$`,
        pattern.flags,
      );
      const alone = new RegExp(`^(?:${branch})$`, pattern.flags);
      return [branch, "a", "A", "0", " ", "_"].some(
        (sample) => sample.length < 16 && alone.test(sample) && others.test(sample),
      );
    });
  });
}

function backtracks(pattern: RegExp): boolean {
  // The analyser is large, and only a group that repeats can take exponential time.
  if (!/\)(?:[*+]|\{\d+,\}|\{(?:\d+,)?\d{2,}\})/.test(pattern.source)) return false;
  const analyser = createRequire(import.meta.url)("scslre") as { analyse: typeof analyse };
  try {
    const { reports } = analyser.analyse(pattern, {
      reportTypes: { Move: false },
      assumeRejectingSuffix: false,
    });
    return reports.some((report) => report.exponential) || repeatsOverlap(pattern);
  } catch {
    return false;
  }
}

export function readPattern(text: string, at: Place, problems: Problems): RegExp | undefined {
  if (/^\/\^.*\/[a-z]*$|^\/.*[^\\]\$\/[a-z]*$/s.test(text)) {
    return problems.add(
      "foreign-syntax",
      at,
      "A pattern has no slashes around it, and no flags. For any letter case, write [a-zA-Z].",
    );
  }
  let pattern: RegExp;
  try {
    pattern = compile(text);
  } catch (error) {
    const cause = error instanceof Error ? error.message.split(": ").at(-1) : "";
    return problems.add(
      "bad-pattern",
      at,
      `This is not a JavaScript regular expression: ${cause}.`,
    );
  }
  if (backtracks(pattern)) {
    const message =
      "This pattern can take exponential time on text that almost matches. Rewrite it so that no text can match a repeated part in two ways.";
    problems.add("slow-pattern", at, message);
  }
  return pattern;
}
