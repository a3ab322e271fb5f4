/** The items of a parameter that lists them between commas. */
export function commaList(value: unknown): unknown {
  if (typeof value !== "string") return value;
  return value === "" ? [] : value.split(",");
}

/** The items of a header. RFC 9110 allows space around them, and empty ones, which do not count. */
export function headerList(value: string | undefined): string[] | undefined {
  return value
    ?.split(",")
    .map((item) => item.trim())
    .filter((item) => item !== "");
}

/** Where a union has a list and a scalar, a lone item may be either. */
export function unlessSingle(items: unknown): unknown {
  return Array.isArray(items) && items.length === 1 ? items[0] : items;
}
