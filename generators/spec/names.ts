import { quoted, type Place, type Problems } from "./problems.ts";

const FILE_NAME = /^[\p{L}\p{N}_](?:[\p{L}\p{M}\p{N}_ -]{0,78}[\p{L}\p{M}\p{N}_-])?$/u;

/** Checks a name that becomes a file. A resource's may have slashes between such names. */
export function checkFileName(
  what: string,
  name: string,
  at: Place | string,
  problems: Problems,
): boolean {
  const nests = what === "a resource";
  if ((nests ? name.split("/") : [name]).every((part) => FILE_NAME.test(part))) return true;
  const rule = `up to 80 letters, digits, "_" and "-"${nests ? ', with "/" to nest' : ""}`;
  problems.add(
    "bad-name",
    at,
    `${quoted(name)} cannot name ${what}, since it becomes a file name. Use ${rule}.`,
  );
  return false;
}

/** Names that must differ from each other; if they become files, by more than their case. */
export class NameRegister {
  private readonly seen = new Map<string, { name: string; at: Place }>();
  private readonly what: string;
  private readonly problems: Problems;
  private readonly caseBlind: boolean;

  constructor(what: string, problems: Problems, { caseBlind }: { caseBlind: boolean }) {
    this.what = what;
    this.problems = problems;
    this.caseBlind = caseBlind;
  }

  /** False if the name was taken, which is then reported. */
  claim(name: string, at: Place): boolean {
    const identity = this.caseBlind ? name.normalize().toLowerCase() : name;
    const first = this.seen.get(identity);
    if (!first) {
      this.seen.set(identity, { name, at });
      return true;
    }
    const message =
      first.name === name
        ? `The ${this.what} ${quoted(name)} is declared twice.`
        : `The ${this.what} ${quoted(name)} differs from ${quoted(first.name)} only in letter case. Rename one.`;
    this.problems.add("duplicate-name", at, message, { at: first.at, note: "the other is here" });
    return false;
  }
}

export function checkSchemaName(name: string, at: Place, problems: Problems): void {
  if (/^[\p{L}\p{M}\p{N}_.-]+$/u.test(name)) return;
  problems.add(
    "bad-name",
    at,
    `${quoted(name)} cannot name a schema. Use letters, digits, "_", "-" and ".".`,
  );
}
