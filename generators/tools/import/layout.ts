// Which operations make a resource, and what each is called.

import { itemsOf, textAt, textsIn, type Document } from "./document.ts";
import { Names, singular, snakeCase, wordsIn } from "./names.ts";
import type { Operation } from "./routes.ts";

export interface Group {
  readonly key: string;
  readonly tag: string | undefined;
  readonly description: string | undefined;
  /** The segments that all its routes start with. */
  readonly base: readonly string[];
  readonly endpoints: ReadonlyMap<string, Operation>;
}

function isLiteral(segment: string): boolean {
  return !segment.includes("{");
}

function commonStart(operations: readonly Operation[]): string[] {
  const [first] = operations;
  const end = first?.segments.findIndex(
    (segment, at) =>
      !isLiteral(segment) || operations.some(({ segments }) => segments[at] !== segment),
  );
  return first?.segments.slice(0, end === -1 ? undefined : end) ?? [];
}

/** A name from the method and the path, for an operation with no id. */
function plainName({ method, segments }: Operation, base: readonly string[]): string[] {
  const isOne = !isLiteral(segments.at(-1) ?? "");
  const verbs: Record<string, string> = {
    GET: isOne ? "read" : segments.length > base.length ? "get" : "list",
    POST: "create",
    PUT: "replace",
    PATCH: "update",
  };
  return [
    verbs[method] ?? method.toLowerCase(),
    ...segments.slice(base.length).filter(isLiteral).flatMap(wordsIn),
  ];
}

/** Within `pets`, `listPets` is just `list`. */
function withoutResource(words: readonly string[], key: string): string[] {
  const own = key.split("_").map(singular);
  const start = words.findIndex((_, at) =>
    own.every((word, offset) => singular(words[at + offset] ?? "") === word),
  );
  // Later in a name, as in `add_tag_to_pet`, it would leave a gap.
  return start === 0 || start === 1 ? words.toSpliced(start, own.length) : [...words];
}

/** FastAPI ends each id with the path and the method, which a name can do without. */
function idWords(operation: Operation): string[] {
  const words = wordsIn(textAt(operation, "operationId") ?? "");
  const tail = wordsIn([...operation.segments, operation.method].join(" "));
  const hasTail = words.length > tail.length && words.slice(-tail.length).join() === tail.join();
  return hasTail ? words.slice(0, -tail.length) : words;
}

function nameEndpoints(
  operations: readonly Operation[],
  key: string,
  base: readonly string[],
): Map<string, Operation> {
  const names = new Names({ caseBlind: true });
  const wanted = operations.map((operation) => {
    const words = idWords(operation);
    const long = snakeCase(words.length > 0 ? words : plainName(operation, base), "call");
    return { operation, long, short: snakeCase(withoutResource(words, key), long) };
  });
  const isClear = (short: string): boolean =>
    wanted.filter((other) => other.short === short || other.long === short).length === 1;
  return new Map(
    wanted.map(({ operation, long, short }) => [
      names.claim(isClear(short) ? short : long),
      operation,
    ]),
  );
}

/** A resource for each tag, and for the operations that have none, one for each start of a path. */
export function groupsOf(operations: readonly Operation[], document: Document): Group[] {
  const members = new Map<string, { tag: string | undefined; label: string; own: Operation[] }>();
  for (const operation of operations) {
    const [tag, another] = textsIn(operation.value["tags"])
      .map((one) => one.trim())
      .filter(Boolean);
    if (another !== undefined)
      document.tally(
        "not-imported",
        `${operation.pointer}/tags`,
        "An endpoint keeps only its first tag.",
      );
    const label =
      tag ??
      operation.segments.find(
        (segment) => isLiteral(segment) && !/^(?:api|rest|v?\d[\w.-]*)$/i.test(segment),
      ) ??
      "root";
    const group = members.get(label) ?? { tag, label, own: [] };
    members.set(label, group);
    group.own.push(operation);
  }
  const keys = new Names({ caseBlind: true });
  const described = itemsOf(document.root, "tags");
  return [...members.values()].map(({ tag, label, own }) => {
    const [key, base] = [keys.claim(snakeCase(wordsIn(label), "api")), commonStart(own)];
    const description = textAt(
      described.find((one) => textAt(one, "name") === label),
      "description",
    );
    return { key, tag, description, base, endpoints: nameEndpoints(own, key, base) };
  });
}
