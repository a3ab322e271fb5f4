// How two schemas differ, in one view. Each pair is compared once, so recursion ends.

import { toJson } from "../../../runtime/validation/json-text.ts";
import { faultIn } from "../../model/conform.ts";
import type { ObjectSchema, Property, Schema, View } from "../../model/schema.ts";
import {
  defaultOf,
  isPresent,
  isRequired,
  propertiesIn,
  resolve,
  keywordOf,
  takesNull,
} from "../../model/usage.ts";
import { describe, listedBy, mayOverlap, openIn, similarity, valuesIn } from "./members.ts";
import { Prover } from "./prover.ts";
import {
  effectOf,
  familyOf,
  isBreaking,
  ownDifferences,
  ruleDifferences,
  takesAnyText,
  type Difference,
} from "./bounds.ts";
import type { AssertNone, Ignored, Presence, Unlisted } from "../../spec/keywords.ts";

/** The keywords that are compared here. bounds.ts compares those of each type. */
export type ComparedKeywords = AssertNone<
  Unlisted<{
    common:
      | "type"
      | Presence
      | "enum"
      | "const"
      | "rules"
      | "deprecated"
      | Ignored<"title" | "description" | "example">;
    union: "oneOf" | "anyOf" | "discriminator";
    property: "equal_to";
  }>
>;

export interface Finding extends Difference {
  /** The way to the value, such as `items[].name`. */
  readonly field: string;
}

/** What differs in a pair itself, and the pairs within it. */
interface Level {
  readonly isText: boolean;
  readonly findings: Finding[];
  readonly inner: { readonly step: string; readonly old: Schema; readonly now: Schema }[];
}

export class SchemaComparer {
  private readonly view: View;
  private readonly levels = new Map<Schema, Map<Schema, Level>>();

  private readonly textLevels = new Map<Schema, Map<Schema, Level>>();
  private readonly converts: boolean;
  private readonly provers: Readonly<Record<"data" | "text", Prover>>;

  /** `converts` says that the old project converts types. */
  constructor(view: View, converts: boolean) {
    this.view = view;
    this.converts = converts;
    this.provers = { data: new Prover(view, converts, false), text: new Prover(view, true, true) };
  }

  /** Each difference once, at the shortest way to it. `isText` says that the values travel as text. */
  compare(old: Schema, now: Schema, isText = false): Finding[] {
    const seen = new Set<Level>();
    const queue = [{ step: "", old, now }];
    const findings: Finding[] = [];
    for (const { step, old: before, now: after } of queue) {
      const join = (next: string): string => (step + next).replace(/^\./, "");
      const [had, has] = [takesNull(before), takesNull(after)];
      if (had !== has && !isText)
        findings.push({
          field: step,
          effect: effectOf(had, has),
          message: has ? "may now be null" : "can no longer be null",
        });
      const level = this.level(resolve(before), resolve(after), isText);
      if (seen.has(level) || (isText && this.isPlainText(before, after))) continue;
      seen.add(level);
      findings.push(
        ...level.findings.map((finding) => ({ ...finding, field: join(finding.field) })),
      );
      queue.push(...level.inner.map((pair) => ({ ...pair, step: join(pair.step) })));
    }
    const prover = this.provers[isText ? "text" : "data"];
    if (findings.some(({ effect }) => isBreaking(effect, this.view)) || prover.isSafe(old, now))
      return findings;
    const doubtful = queue.findLast((pair) => !prover.isSafe(pair.old, pair.now));
    const message = this.doubtAbout(doubtful?.now ?? now);
    return [...findings, { field: doubtful?.step ?? "", effect: "both", message }];
  }

  private doubtAbout(now: Schema): string {
    const core = resolve(now);
    if (this.view === "output") return "cannot be proven to still fit its old schema";
    return core.kind === "union" && core.word === "oneOf" && !core.discriminator
      ? "may now fit several members of oneOf, or none, and be refused"
      : "cannot be proven to still take all that it did";
  }

  /** Any scalar in a URL or a header is a string too. */
  private isPlainText(old: Schema, now: Schema): boolean {
    const [wide, narrow] =
      this.view === "input" ? [resolve(now), resolve(old)] : [resolve(old), resolve(now)];
    return takesAnyText(wide, this.view) && /^(?:number|boolean)$/.test(familyOf(narrow));
  }

  private level(old: Schema, now: Schema, isText: boolean): Level {
    const levels = isText ? this.textLevels : this.levels;
    const known = levels.get(old) ?? new Map<Schema, Level>();
    levels.set(old, known);
    let level = known.get(now);
    if (!level) {
      known.set(now, (level = { findings: [], inner: [], isText }));
      this.values(old, now, level);
      this.members(old, now, level);
    }
    return level;
  }

  private values(old: Schema, now: Schema, { findings }: Level): void {
    // A schema may refuse a value that it lists, as `oneOf` does with one that two members take.
    const listed = new Map([...valuesIn(old), ...valuesIn(now)].map((one) => [toJson(one), one]));
    const missing = (from: Schema, to: Schema): string =>
      [...listed]
        .filter(([, one]) => faultIn(to, one) !== undefined && faultIn(from, one) === undefined)
        .map(([text]) => text)
        .join(", ");
    const [lost, gained] = [missing(old, now), missing(now, old)];
    if (lost) findings.push({ field: "", effect: "tighter", message: `can no longer be ${lost}` });
    if (gained) findings.push({ field: "", effect: "looser", message: `may now be ${gained}` });
    const [before, after] = [old, now].map((one) =>
      one.kind === "union" || listedBy(one) ? one : { ...one, rules: [] },
    );
    findings.push(
      ...ruleDifferences(before ?? old, after ?? now).map((one) => ({ ...one, field: "" })),
    );
    if (
      old.kind === "union" &&
      now.kind === "union" &&
      old.word !== now.word &&
      this.view === "input" &&
      !now.discriminator
    )
      findings.push({
        field: "",
        effect: now.word === "oneOf" ? "tighter" : "looser",
        message: `is now ${now.word}, not ${old.word}`,
      });
  }

  /** All that a caller could send must still have its like, and all that it now may get must have had one. */
  private members(old: Schema, now: Schema, level: Level): void {
    const [olds, nows] = [openIn(old), openIn(now)];
    const isInput = this.view === "input";
    const partnerOf = (one: Schema, others: readonly Schema[]): Schema | undefined => {
      const alike = others.filter((other) => familyOf(other) === familyOf(one));
      if (olds.length === 1 && nows.length === 1) return alike[0];
      const scores = alike.map((other) => similarity(one, other));
      const best = Math.max(0, ...scores);
      // Of equals, the one at the same place is meant.
      const twin = others[(others === olds ? nows : olds).indexOf(one)];
      return twin && scores[alike.indexOf(twin)] === best ? twin : alike[scores.indexOf(best)];
    };
    // `oneOf` refuses a value that a new member takes too.
    const isExclusive = now.kind === "union" && now.word === "oneOf" && !now.discriminator;
    const paired = new Set<Schema>();
    for (const one of isInput ? olds : nows) {
      const partner = partnerOf(one, isInput ? nows : olds);
      if (!partner) continue;
      paired.add(one).add(partner);
      this.alike(isInput ? one : partner, isInput ? partner : one, level);
    }
    for (const [own, others, effect] of [
      [olds, nows, "tighter"],
      [nows, olds, "looser"],
    ] as const) {
      if (others.some(({ kind }) => kind === "any")) continue;
      for (const one of own.filter((member) => !paired.has(member)))
        level.findings.push({
          field: "",
          effect:
            effect === "looser" && isExclusive && others.some((other) => mayOverlap(one, other))
              ? "both"
              : effect,
          message: `${effect === "tighter" ? "can no longer be" : "may now be"} ${describe(one)}`,
        });
    }
  }

  private alike(old: Schema, now: Schema, level: Level): void {
    level.findings.push(
      ...ownDifferences(old, now, this.view).map((one) => ({ ...one, field: "" })),
    );
    if (old.kind === "array" && now.kind === "array")
      level.inner.push({ step: "[]", old: old.items, now: now.items });
    if (old.kind === "object" && now.kind === "object") this.fields(old, now, level);
  }

  private fields(old: ObjectSchema, now: ObjectSchema, level: Level): void {
    const { findings, inner } = level;
    const isInput = this.view === "input";
    const [olds, nows] = [old, now].map(
      (one) => new Map(propertiesIn(one, this.view).map((field) => [field.name, field])),
    );
    for (const name of new Set([...(olds?.keys() ?? []), ...(nows?.keys() ?? [])])) {
      const [before, after, field] = [olds?.get(name), nows?.get(name), `.${name}`];
      if (before && after) {
        findings.push(...this.uses(before, after, level.isText).map((one) => ({ ...one, field })));
        inner.push({ step: field, old: before.schema, now: after.schema });
      } else if (after) {
        if (isInput && isRequired(after.schema))
          findings.push({ field, effect: "tighter", message: "is new, and required" });
        else if (!isInput && old.strict)
          findings.push({ field, effect: "looser", message: "is new, in a strict object" });
        else findings.push({ field, effect: "none", message: "is new" });
        if (old.rest && (isInput || old.rest.kind !== "any"))
          inner.push({ step: field, old: old.rest, now: after.schema });
      } else if (isInput) {
        const isRefused = now.strict && !now.properties.some((one) => one.name === name);
        findings.push({
          field,
          effect: isRefused ? "tighter" : "none",
          message: isRefused ? "is now refused" : "is no longer read",
        });
      } else {
        findings.push({ field, effect: "looser", message: "is no longer sent" });
      }
    }
    if (old.rest && now.rest) inner.push({ step: ".*", old: old.rest, now: now.rest });
    else if (old.rest)
      findings.push({
        field: ".*",
        effect: isInput ? "none" : "looser",
        message: `is no longer ${isInput ? "read" : "sent"}`,
      });
    else if (now.rest)
      findings.push({
        field: ".*",
        effect: isInput && now.rest.kind !== "any" && !old.strict ? "tighter" : "none",
        message: "is new",
      });
  }

  /** What differs in how a value is used. */
  uses(
    old: Pick<Property, "schema" | "equalTo">,
    now: Pick<Property, "schema" | "equalTo">,
    isText = false,
  ): Difference[] {
    const differences: Difference[] = [];
    const [had, has] = [old, now].map(({ schema }) =>
      this.view === "input" ? isRequired(schema) : isPresent(schema),
    );
    if (had !== has)
      differences.push({
        effect: has ? "tighter" : "looser",
        message: has ? "is now required" : "is now optional",
      });
    const [before, after] = [old, now].map(({ schema }) => defaultOf(schema));
    const lacksNull = before !== undefined && after === undefined && !takesNull(now.schema);
    if (this.view === "input" && this.converts && lacksNull && !has && !isText)
      differences.push({ effect: "tighter", message: "no longer takes null for its default" });
    if (had === has && this.view === "input" && toJson([before]) !== toJson([after]))
      differences.push({
        effect: "none",
        message:
          after === undefined ? "no longer has a default" : `now has the default ${toJson(after)}`,
      });
    if (old.equalTo !== now.equalTo)
      differences.push({
        effect: effectOf(now.equalTo !== undefined, old.equalTo !== undefined),
        message:
          now.equalTo === undefined
            ? `need no longer equal ${old.equalTo}`
            : `must now equal ${now.equalTo}`,
      });
    if (keywordOf(now.schema, "deprecated") && !keywordOf(old.schema, "deprecated"))
      differences.push({ effect: "none", message: "is now deprecated" });
    return differences;
  }
}
