import { BuiltInError } from "../core/errors.ts";
import type { Incoming } from "../core/types.ts";
import { percentDecode, type Decoded } from "./router.ts";

export function formDecode(text: string): Decoded {
  return percentDecode(text.includes("+") ? text.replaceAll("+", " ") : text);
}

/** A request's query. Only the values that are asked for are decoded. */
export class Query {
  readonly names: Decoded[] = [];
  /** Still encoded, in step with `names`. */
  readonly texts: string[] = [];

  /** No name or value needs decoding. */
  private readonly isPlain: boolean;

  constructor({ url, limits }: Incoming) {
    let start = url.indexOf("?") + 1;
    this.isPlain = !url.includes("%", start) && !url.includes("+", start);
    let equals = 0;
    while (start > 0 && start < url.length) {
      let end = url.indexOf("&", start);
      if (end < 0) end = url.length;
      if (equals >= 0 && equals < start) equals = url.indexOf("=", start);
      const cut = equals < 0 || equals > end ? end : equals;
      if (end > start) this.add(url.slice(start, cut), url.slice(cut + 1, end), limits.queryKeys);
      start = end + 1;
    }
  }

  /** The value of a key; a list if the key is repeated. */
  get(name: string): Decoded | Decoded[] | undefined {
    const at = this.names.indexOf(name);
    if (at < 0) return undefined;
    return this.names.includes(name, at + 1) ? this.all(name) : this.decoded(this.texts[at] ?? "");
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
    const texts = this.texts.filter(
      (_, at) => this.names[at] === name || this.names[at] === marked,
    );
    return texts.length > 0 ? texts : undefined;
  }

  private decoded(text: string): Decoded {
    return this.isPlain ? text : formDecode(text);
  }

  private add(name: string, text: string, limit: number): void {
    if (this.names.length >= limit) {
      throw new BuiltInError(400, `Query parameters error at: more than ${limit} keys`);
    }
    this.names.push(this.decoded(name));
    this.texts.push(text);
  }
}
