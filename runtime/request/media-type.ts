export interface MediaType {
  /** In lower case, with no parameters: `application/json`. */
  readonly essence: string;
  readonly charset: string | undefined;
}

const PARAMETER = /;[ \t]*([^=; \t]*)(?:=(?:"((?:[^"\\]|\\.)*)"|([^;]*)))?/g;

export function parseMediaType(header: string): MediaType {
  const end = header.indexOf(";");
  if (end < 0) return { essence: header.trim().toLowerCase(), charset: undefined };
  const parameters = [...header.matchAll(PARAMETER)];
  const charset = parameters.find(([, name]) => name?.toLowerCase() === "charset");
  return {
    essence: header.slice(0, end).trim().toLowerCase(),
    charset: (charset?.[2] ?? charset?.[3])?.trim().toLowerCase(),
  };
}

/** Whether a type is one of those that `range` stands for: itself, `image/*`, or any. */
export function isWithin(essence: string, range: string): boolean {
  return (
    range === essence ||
    range === "*/*" ||
    (range.endsWith("/*") && essence.startsWith(range.slice(0, -1)))
  );
}
