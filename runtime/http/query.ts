import { BuiltInError } from "../core/errors.ts";
import type { Incoming } from "../core/types.ts";
import { percentDecode, type Decoded } from "./router.ts";

export function formDecode(text: string): Decoded {
  return percentDecode(text.includes("+") ? text.replaceAll("+", " ") : text);
}

/** One `name=value`, by its places in the URL. With no `=`, `equals` is its end. */
interface Pair {
  readonly start: number;
  readonly equals: number;
  readonly end: number;
  /** Present if the pair has anything to decode. */
  readonly decodedName: Decoded | undefined;
}

const AMPERSAND = 0x26;
const EQUALS_SIGN = 0x3d;
const PERCENT_SIGN = 0x25;
const PLUS_SIGN = 0x2b;

/** A request's query. Only the values that are asked for are cut out of the URL and decoded. */
export class Query {
  private readonly url: string;
  private readonly pairs: Pair[] = [];

  constructor({ url, limits }: Incoming) {
    this.url = url;
    for (let start = url.indexOf("?") + 1; start > 0 && start < url.length;) {
      const pair = this.pairAt(start);
      if (pair.end > start && this.pairs.push(pair) > limits.queryKeys)
        throw new BuiltInError(
          400,
          `Query parameters error at: more than ${limits.queryKeys} keys`,
        );
      start = pair.end + 1;
    }
  }

  /** The value of a key; a list if the key is repeated. */
  get(name: string): Decoded | Decoded[] | undefined {
    let found: Pair | undefined;
    for (const pair of this.pairs) {
      if (!this.isNamed(pair, name)) continue;
      if (found) return this.all(name);
      found = pair;
    }
    if (!found) return undefined;
    return found.decodedName === undefined ? this.textOf(found) : formDecode(this.textOf(found));
  }

  /** Each key, with its value still encoded. */
  entries(): [Decoded, string][] {
    return this.pairs.map((pair) => [
      pair.decodedName ?? this.url.slice(pair.start, pair.equals),
      this.textOf(pair),
    ]);
  }

  /** The values of a key that may be repeated, with or without `[]`. */
  all(name: string): Decoded[] | undefined {
    return this.raw(name)?.map(formDecode);
  }

  /** As `all`, without the empty values, which are no numbers. */
  numbers(name: string): Decoded[] | undefined {
    const values = this.all(name)?.filter((value) => value !== "");
    return values?.length ? values : undefined;
  }

  /** The items of a list in one value, where no item can hold the delimiter. */
  split(name: string, delimiter: string): Decoded[] | undefined {
    return this.all(name)?.flatMap<Decoded>((value) => {
      if (typeof value !== "string") return [value];
      return value === "" ? [] : value.split(delimiter);
    });
  }

  /** The items between commas, where `%2C` is a comma within an item. */
  splitEncoded(name: string): Decoded[] | undefined {
    return this.raw(name)?.flatMap((text) => (text === "" ? [] : text.split(",").map(formDecode)));
  }

  private raw(name: string): string[] | undefined {
    const marked = `${name}[]`;
    const pairs = this.pairs.filter(
      (pair) => this.isNamed(pair, name) || this.isNamed(pair, marked),
    );
    return pairs.length > 0 ? pairs.map((pair) => this.textOf(pair)) : undefined;
  }

  private pairAt(start: number): Pair {
    const { url } = this;
    let end = start;
    let equals = -1;
    let isEncoded = false;
    for (; end < url.length; end++) {
      const code = url.charCodeAt(end);
      if (code === AMPERSAND) break;
      if (code === EQUALS_SIGN && equals < 0) equals = end;
      isEncoded ||= code === PERCENT_SIGN || code === PLUS_SIGN;
    }
    if (equals < 0) equals = end;
    const decodedName = isEncoded ? formDecode(url.slice(start, equals)) : undefined;
    return { start, equals, end, decodedName };
  }

  private isNamed({ start, equals, decodedName }: Pair, name: string): boolean {
    if (decodedName !== undefined) return decodedName === name;
    return equals - start === name.length && this.url.startsWith(name, start);
  }

  private textOf({ equals, end }: Pair): string {
    return this.url.slice(equals + 1, end);
  }
}
