import { unaccented } from "../../model/casing.ts";

/** Words that cannot name a variable, and globals that generated code relies on. */
const RESERVED = new Set(
  `
  any arguments as async await bigint boolean break case catch class const continue debugger default
  delete do else enum eval export extends false finally for function if implements import in
  instanceof interface let never new null number object of package private protected public return
  static string super switch symbol this throw true try type typeof undefined unknown var void while
  with yield exports require Array Date Exclude Extract Infinity JSON NaN Object Promise Readonly Record Set
  ArrayBuffer AsyncIterable Blob Buffer File Generator Iterable Omit Partial Pick ReadableStream ReadonlySet
  RegExp Request Response ReturnType Awaited Uint8Array
`
    .trim()
    .split(/\s+/),
);

/** Hands out the identifiers of one scope, each once. */
export class Scope {
  private readonly taken: Set<string>;
  /** The names of inner scopes, which a later name of this one must not be hidden by. */
  private readonly inner = new Set<string>();
  private readonly counts = new Map<string, number>();
  private readonly outer: Scope | undefined;

  constructor(taken: Iterable<string> = [], outer?: Scope) {
    this.taken = new Set(taken);
    this.outer = outer;
  }

  private has(name: string): boolean {
    return this.taken.has(name) || (this.outer?.has(name) ?? RESERVED.has(name));
  }

  /** An identifier near `wanted`. It is ASCII, which every compiler target reads alike. */
  name(wanted: string): string {
    const ascii = unaccented(wanted).replace(/\W/g, "").slice(0, 80) || "unnamed";
    const base = /^\d/.test(ascii) ? `_${ascii}` : ascii;
    let count = this.counts.get(base) ?? 1;
    let name = base;
    while (this.has(name) || this.inner.has(name)) name = `${base}${++count}`;
    this.counts.set(base, count);
    this.taken.add(name);
    this.outer?.inner.add(name);
    return name;
  }
}
