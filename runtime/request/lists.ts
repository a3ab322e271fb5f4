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
