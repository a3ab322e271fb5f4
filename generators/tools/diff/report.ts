import type { Change, Concern } from "./changes.ts";

/** The classes of changes, gravest first. */
const CLASSES = [
  { word: "breaking", title: "Breaking changes", has: ({ breaking }: Change) => breaking },
  { word: "ACCESS WIDENED", title: "Access widened", has: isOfConcern("access") },
  { word: "breaks clients", title: "Breaks generated clients", has: isOfConcern("clients") },
  { word: "safe", title: "Other changes", has: (one: Change) => !one.breaking && !one.concern },
];

function isOfConcern(wanted: Concern): (change: Change) => boolean {
  return ({ concern }) => concern === wanted;
}

function totalOf(changes: readonly Change[]): string {
  if (changes.length === 0) return "Nothing has changed for callers.";
  const [breaking, access, clients] = CLASSES.map(({ has }) => changes.filter(has).length);
  return [
    `${changes.length} change${changes.length === 1 ? "" : "s"}, ${breaking || "none"} breaking.`,
    ...(access ? [`Access is widened on ${access} endpoint${access === 1 ? "" : "s"}.`] : []),
    ...(clients ? [`${clients} break${clients === 1 ? "s" : ""} generated clients.`] : []),
  ].join(" ");
}

export function asText(changes: readonly Change[]): string[] {
  const lines = changes.flatMap((change, index) => {
    const { endpoint, part, field, message } = change;
    const words = CLASSES.filter(({ has }) => has(change)).map(({ word }) => word);
    const place = `${part} ${field}`.trim();
    return [
      ...(endpoint === changes[index - 1]?.endpoint ? [] : [endpoint]),
      `  ${words.join(", ").padEnd("breaking".length)}  ${place === "" ? "" : `${place}: `}${message}`,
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
    ...CLASSES.flatMap(({ title, has }) => section(title, changes.filter(has))),
  ];
}

export function asJson(changes: readonly Change[]): string[] {
  return JSON.stringify(
    { breaking: changes.some(({ breaking }) => breaking), changes },
    undefined,
    2,
  ).split("\n");
}
