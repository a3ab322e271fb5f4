import { MAX_DEPTH } from "../spec/parse.ts";
import { quoted, type Place, type Problems } from "../spec/problems.ts";
import { readFields } from "../spec/records.ts";
import { extendsKeys, propertyKeys, useKeys } from "../spec/schema-keys.ts";
import type { Located } from "../spec/shapes.ts";
import { suggestion } from "../spec/suggest.ts";
import { isBlank, placeOf, valueAt, type Entry, type MapNode, type Node } from "../spec/tree.ts";
import type { Catalogue, Declaration } from "./catalogue.ts";

/** A schema's mapping with its `extends` worked in. Its nested schemas may still have theirs. */
export interface Draft extends MapNode {
  /** `partial` took its default away, which matters if it refers to a schema that has one. */
  readonly noDefault?: boolean | undefined;
  /** Where its `extends` stood. */
  readonly extended?: Place | undefined;
}

type Entries = Map<string, Entry>;

function isUseKey(key: string): boolean {
  return Object.hasOwn(useKeys, key) || Object.hasOwn(propertyKeys, key);
}

function filtered(draft: Draft, keeps: (key: string) => boolean): Draft {
  return { ...draft, entries: new Map([...draft.entries].filter(([key]) => keeps(key))) };
}

function itemsOf(node: Node): readonly Node[] {
  return node.kind === "list" ? node.items : [node];
}

function fieldsOf(node: Node | undefined): Entries {
  return new Map(node?.kind === "map" ? node.entries : []);
}

/**
 * Works out `extends` on the YAML tree, before schemas are read, so that a merged schema passes
 * the same checks as a written one. `undefined` means that a fault has been reported.
 */
export class Extender {
  private readonly catalogue: Catalogue;
  private readonly problems: Problems;
  private readonly drafts = new Map<Node, Draft | undefined>();
  private readonly underWay = new Set<Node>();
  /** The names being opened, outermost first. */
  private readonly opening: string[] = [];

  constructor(catalogue: Catalogue, problems: Problems) {
    this.catalogue = catalogue;
    this.problems = problems;
  }

  flatten(node: Node): Draft | undefined {
    if (node.kind === "list" || isBlank(node)) {
      const advice =
        node.kind === "list"
          ? "For a list, write { type: array, items: … }."
          : "Give it a type, such as string.";
      return this.problems.add(
        "bad-value",
        node.at,
        `A schema is a type, a name or a mapping. ${advice}`,
      );
    }
    if (node.kind === "scalar")
      return {
        kind: "map",
        at: node.at,
        entries: new Map([["type", { keyAt: node.at, value: node }]]),
      };
    if (!node.entries.has("extends")) return node;
    if (this.drafts.has(node)) return this.drafts.get(node);
    if (this.underWay.has(node)) return this.cycle(placeOf(node, "extends"));
    this.underWay.add(node);
    const draft = this.extend(node);
    this.underWay.delete(node);
    this.drafts.set(node, draft);
    return draft;
  }

  private cycle(at: Place, name?: string): undefined {
    const between = this.opening.slice(name === undefined ? 0 : this.opening.indexOf(name) + 1);
    const way = name === undefined ? "" : `: ${[name, ...between, name].join(" -> ")}`;
    const message = `This schema extends itself${way}. To recurse, refer to it with "type" instead.`;
    return this.problems.add("extends-cycle", at, message);
  }

  private extend(node: MapNode): Draft | undefined {
    const extended = placeOf(node, "extends");
    const names =
      extendsKeys.extends.shape.read(valueAt(node, "extends") ?? node, this.problems, "extends") ??
      [];
    if (names.length === 0)
      return this.problems.add("bad-value", extended, '"extends" needs the name of a schema.');
    const [first, ...others] = names.map(({ value, at }) => {
      const match = this.catalogue.find(value);
      return typeof match === "object"
        ? this.open(match, at)
        : this.catalogue.reportUnknown(value, at, "schemas only");
    });
    const base = others.reduce(
      (merged, next) => merged && next && this.merge(merged, next, extended),
      first,
    );
    const draft =
      base &&
      this.merge(
        base,
        filtered(node, (key) => key !== "extends"),
      );
    return draft && { ...draft, extended };
  }

  /** A named schema with its keys spelled out, even if it only refers to another. */
  private open({ name, node }: Declaration, at: Place): Draft | undefined {
    if (this.underWay.has(node) || this.opening.includes(name)) return this.cycle(at, name);
    if (this.opening.length > MAX_DEPTH) {
      return this.problems.add(
        "too-large",
        at,
        `This extends through more than ${MAX_DEPTH} schemas.`,
      );
    }
    this.opening.push(name);
    const draft = this.flatten(node);
    const opened = draft && this.dereference(draft);
    this.opening.pop();
    return opened;
  }

  private targetOf(draft: Draft): Declaration | undefined {
    const type = valueAt(draft, "type");
    const match = type?.kind === "scalar" ? this.catalogue.find(type.text) : undefined;
    return typeof match === "object" ? match : undefined;
  }

  private dereference(draft: Draft): Draft | undefined {
    const target = this.targetOf(draft);
    if (!target) return draft;
    const base = this.open(target, placeOf(draft, "type"));
    const kept = base && filtered(base, (key) => key !== "default" || !draft.noDefault);
    return (
      kept &&
      this.merge(
        kept,
        filtered(draft, (key) => key !== "type"),
      )
    );
  }

  private kindOf(draft: Draft): string | undefined {
    const type = valueAt(draft, "type");
    if (type?.kind !== "scalar") return ["oneOf", "anyOf"].find((word) => draft.entries.has(word));
    const match = this.catalogue.find(type.text);
    return typeof match === "object" ? match.name : (match ?? type.text);
  }

  private sameKind(base: Draft, over: Draft, at: Place): boolean {
    const [before, after] = [this.kindOf(base), this.kindOf(over)];
    if (before === undefined || after === undefined || before === after) return true;
    const message = `"extends" cannot change a type, here from ${before} to ${after}. To replace a field, "omit" it and declare it anew.`;
    this.problems.add("type-change", at, message, {
      at: placeOf(base, "type"),
      note: "inherited from here",
    });
    return false;
  }

  private merge(base: Draft, over: Draft, at = placeOf(over, "type")): Draft | undefined {
    if (!this.sameKind(base, over, at)) return undefined;
    const entries = this.inherit(base, over);
    for (const [key, entry] of over.entries) {
      const old = entries.get(key)?.value;
      if (Object.hasOwn(extendsKeys, key)) continue;
      const value = old ? this.mergeValue(key, old, entry.value) : entry.value;
      if (!value) return undefined;
      entries.set(key, { keyAt: entry.keyAt, value });
    }
    return {
      kind: "map",
      at: over.at,
      entries,
      noDefault: base.noDefault ?? over.noDefault,
      extended: over.extended ?? base.extended,
    };
  }

  private mergeValue(key: string, old: Node, value: Node): Node | undefined {
    if (key === "rules")
      return {
        kind: "list",
        at: value.at,
        items: [...new Set([...itemsOf(old), ...itemsOf(value)])],
      };
    if (key === "properties" && isBlank(value)) return old;
    if (key === "properties" && value.kind === "map") {
      const entries = fieldsOf(old);
      for (const [name, entry] of value.entries) {
        const inherited = entries.get(name)?.value;
        const merged = inherited ? this.mergeNested(inherited, entry.value) : entry.value;
        if (merged) entries.set(name, { keyAt: entry.keyAt, value: merged });
      }
      return { ...value, entries };
    }
    const isFlag = [old, value].some(
      (node) => node.kind === "scalar" && typeof node.value === "boolean",
    );
    const nests = key === "items" || (key === "additionalProperties" && !isFlag);
    return nests ? this.mergeNested(old, value) : value;
  }

  private mergeNested(old: Node, value: Node): Draft | undefined {
    const [base, over] = [this.flatten(old), this.flatten(value)];
    if (!base || !over || old === value) return over;
    const target = this.targetOf(over);
    const staysReference = target ? target === this.targetOf(base) : !over.entries.has("type");
    if (staysReference && [...over.entries.keys()].every(isUseKey)) return this.merge(base, over);
    const opened = this.dereference(base);
    if (!opened || !target) return opened && this.merge(opened, over);
    const replacement = this.dereference(over);
    if (!replacement || !this.sameKind(opened, replacement, placeOf(over, "type")))
      return undefined;
    return this.merge(
      filtered(base, (key) => isUseKey(key) && key !== "type" && key !== "example"),
      over,
    );
  }

  /** The keys of `base` that are left after the `unset`, `pick`, `omit` and `partial` of `over`. */
  private inherit(base: Draft, over: Draft): Entries {
    const modifiers = filtered(over, (key) => Object.hasOwn(extendsKeys, key));
    const {
      unset = [],
      pick,
      omit = [],
      partial,
    } = readFields(modifiers, "a schema", extendsKeys, this.problems);
    const entries: Entries = new Map(base.entries);
    // An example of the base says nothing about a schema with other fields or bounds.
    if (![...over.entries.keys()].every(isUseKey)) entries.delete("example");
    this.checkNames(unset, "key", [...base.entries.keys()]).forEach((key) => entries.delete(key));
    if (!pick && omit.length === 0 && !partial) return entries;

    const inherited = entries.get("properties");
    if (!inherited) {
      this.problems.add(
        "misplaced-key",
        over.at,
        '"partial", "pick" and "omit" need a base that has "properties".',
      );
      return entries;
    }
    const fields = fieldsOf(inherited.value);
    const own = fieldsOf(valueAt(over, "properties"));
    const picked = pick && this.checkNames(pick, "field", [...fields.keys(), ...own.keys()]);
    const omitted = this.checkNames(omit, "field", [...fields.keys()]);
    for (const [name, field] of fields) {
      if (omitted.includes(name) || picked?.includes(name) === false) fields.delete(name);
      else if (partial)
        fields.set(name, { ...field, value: this.optional(field.value) ?? field.value });
    }
    if (partial) {
      // Fields that `over` adds are merged into these, and so are optional unless they say otherwise.
      for (const [name, field] of own) {
        if (!fields.has(name))
          fields.set(name, {
            ...field,
            value: optionalDraft({ kind: "map", at: field.value.at, entries: new Map() }),
          });
      }
    }
    entries.set("properties", {
      ...inherited,
      value: { kind: "map", at: inherited.value.at, entries: fields },
    });
    return entries;
  }

  private optional(node: Node): Draft | undefined {
    const draft = this.flatten(node);
    return draft && optionalDraft(draft);
  }

  private checkNames(
    names: readonly Located<string>[],
    what: string,
    known: readonly string[],
  ): string[] {
    for (const { value, at } of names.filter((name) => !known.includes(name.value))) {
      this.problems.add(
        "unknown-name",
        at,
        `The base has no ${what} ${quoted(value)}.${suggestion(value, known)}`,
      );
    }
    return names.map(({ value }) => value);
  }
}

function optionalDraft(draft: Draft): Draft {
  const entries = new Map(filtered(draft, (key) => key !== "default").entries);
  entries.set("required", {
    keyAt: draft.at,
    value: { kind: "scalar", at: draft.at, value: false, text: "false" },
  });
  return { ...draft, entries, noDefault: true };
}
