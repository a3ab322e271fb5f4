import { Composer, Lexer, Parser, type CST, type Document } from "yaml";

const COLLECTIONS = new Set(["block-map", "block-seq", "flow-collection"]);

/**
 * Parses YAML 1.2 in linear time. Gives the offset at which the text nests past `depth` instead,
 * before the parser's recursion can meet it. Duplicate keys, aliases and merge keys are left to
 * the caller: the package's own handling of each is quadratic.
 */
export function parseYamlDocuments(text: string, depth: number): Document.Parsed[] | number {
  const parser = new Parser();
  const tokens: CST.Token[] = [];
  for (const lexeme of new Lexer().lex(text)) {
    tokens.push(...parser.next(lexeme));
    const { stack } = parser;
    if (stack.length > depth && stack.filter(({ type }) => COLLECTIONS.has(type)).length > depth) {
      return parser.offset;
    }
  }
  tokens.push(...parser.end());
  const composer = new Composer({
    schema: "core",
    intAsBigInt: true,
    uniqueKeys: false,
    merge: false,
    resolveKnownTags: false,
  });
  // A `%YAML 1.1` line would bring back the types that read `NO` as false.
  const plain = tokens.filter(
    (token) => token.type !== "directive" || !token.source.startsWith("%YAML"),
  );
  return [...composer.compose(plain, true, text.length)];
}
