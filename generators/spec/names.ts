import { quoted, type Place, type Problems } from "./problems.ts";

const FILE_NAME = /^[\p{L}\p{N}_](?:[\p{L}\p{M}\p{N}_ -]{0,78}[\p{L}\p{M}\p{N}_-])?$/u;

/** Windows keeps these for devices, in any case and with any extension. */
const DEVICE_NAME = /^(?:con|prn|aux|nul|(?:com|lpt)[\d¹²³]) *(?:\.|$)/i;

/** Whether Windows can have no file, or no folder, at this path. */
export function isReservedOnWindows(path: string): boolean {
  return path.split("/").some((part) => DEVICE_NAME.test(part));
}

function reservedMessage(what: string, name: string): string {
  return `${quoted(name)} cannot name ${what} on Windows, which reserves that file name. Choose another name.`;
}

/** Checks a name that becomes a file. A resource's may have slashes between such names. */
export function checkFileName(
  what: string,
  name: string,
  at: Place | string,
  problems: Problems,
): boolean {
  const nests = what === "a resource";
  if ((nests ? name.split("/") : [name]).every((part) => FILE_NAME.test(part))) {
    if (!isReservedOnWindows(name)) return true;
    const works = process.platform !== "win32";
    problems.add(works ? "reserved-name" : "bad-name", at, reservedMessage(what, name));
    return works;
  }
  const rule = `up to 80 letters, digits, "_" and "-"${nests ? ', with "/" to nest' : ""}`;
  problems.add(
    "bad-name",
    at,
    `${quoted(name)} cannot name ${what}, since it becomes a file name. Use ${rule}.`,
  );
  return false;
}

/** Checks a name for files that do not exist yet, which must work on every system. */
export function checkNewFileName(
  what: string,
  name: string,
  at: string,
  problems: Problems,
): boolean {
  if (!isReservedOnWindows(name)) return checkFileName(what, name, at, problems);
  problems.add("bad-name", at, reservedMessage(what, name));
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
