import type { Change } from "./changes.ts";

function totalOf(changes: readonly Change[]): string {
  if (changes.length === 0) return "Nothing has changed for callers.";
  const breaking = changes.filter((change) => change.breaking).length;
  return `${changes.length} change${changes.length === 1 ? "" : "s"}, ${breaking || "none"} breaking.`;
}

export function asText(changes: readonly Change[]): string[] {
  const lines = changes.flatMap(({ breaking, endpoint, part, field, message }, index) => {
    const place = `${part} ${field}`.trim();
    return [
      ...(endpoint === changes[index - 1]?.endpoint ? [] : [endpoint]),
      `  ${breaking ? "breaking" : "safe    "}  ${place === "" ? "" : `${place}: `}${message}`,
    ];
  });
  return [...lines, ...(lines.length > 0 ? [""] : []), totalOf(changes)];
}

/** A spec's text must not become markup, a link or a mention. */
function escaped(text: string): string {
  return text
    .replace(/[\\`*_[\]<>|~&$]/g, "\\$&")
    .replace(/[@#]|:(?=\/\/)/g, "$&&#8203;")
    .replace(/\s+/g, " ");
}

export function asMarkdown(changes: readonly Change[]): string[] {
  const section = (title: string, own: readonly Change[]): string[] =>
    own.length === 0
      ? []
      : [
          "",
          `### ${title}`,
          "",
          "| Endpoint | Where | Change |",
          "| --- | --- | --- |",
          ...own.map(
            ({ endpoint, part, field, message }) =>
              `| ${[endpoint, `${part} ${field}`.trim(), message].map(escaped).join(" | ")} |`,
          ),
        ];
  return [
    totalOf(changes),
    ...section(
      "Breaking changes",
      changes.filter(({ breaking }) => breaking),
    ),
    ...section(
      "Other changes",
      changes.filter(({ breaking }) => !breaking),
    ),
  ];
}

export function asJson(changes: readonly Change[]): string[] {
  return JSON.stringify(
    { breaking: changes.some(({ breaking }) => breaking), changes },
    undefined,
    2,
  ).split("\n");
}
