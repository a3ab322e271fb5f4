const user = {
  name: "Ada Lovelace",
  email: "ada@example.com",
  age: 36,
  active: true,
  tags: ["admin", "editor"],
};
const payments = [
  { kind: "card", number: "4111111111111111", month: 12 },
  { kind: "bank", iban: "GB82WEST12345698765432" },
  { kind: "cash", amount: 12.5 },
];

const read = "GET /users/42?name=Ada&active=false";
const headers = { origin: "https://app.example.com", authorization: "Bearer token-of-ada" };

const book = { title: "Emma", pages: 474, rating: 4.25, added: "2026-01-02T03:04:05.678Z" };

const owned = {
  fixture: "bench-owned",
  request: "GET /books/4242",
  tokens: 1000,
  env: { JWT_SECRET: "the secret of the benchmark, of 32 bytes or more" },
};

const onDatabase = (database) =>
  Object.entries({
    read: { request: "GET /books/4242" },
    "lone-read": { request: "GET /books/4242", connections: 1 },
    list: { request: "GET /books?state=published" },
    owned,
    "lone-owned": { ...owned, connections: 1 },
    // More tokens than Whelk remembers, so that each signature is checked.
    "owned-crowd": { ...owned, tokens: 50_000, env: { ...owned.env, NO_TOKEN_CACHE: "1" } },
    create: { request: "POST /books", json: book, expected: 201 },
  }).map(([name, own]) => [
    `${database}-${name}`,
    { fixture: "bench-database", database, headers, ...own },
  ]);

/** A workload loads the fixture `bench`, unless it names another. `sessions` is how many visitors take turns. */
export const WORKLOADS = {
  get: { request: read },
  post: { request: "POST /users", json: user },
  "lone-get": { request: read, connections: 1 },
  "lone-post": { request: "POST /users", json: user, connections: 1 },
  list: { request: "GET /users" },
  text: {
    request: "POST /notes",
    json: { title: "Żółć", text: "Zażółć gęślą jaźń, 日本語のテキスト. ".repeat(150) },
  },
  union: { request: "POST /payments", json: [...payments, ...payments, ...payments] },
  invalid: { request: "POST /users", json: { ...user, age: -1 }, status: 400 },
  guarded: { fixture: "bench-guarded", request: read, headers },
  everything: { fixture: "bench-everything", request: read, headers, sessions: 1000 },
  // More visitors than Whelk remembers, so that each cookie is decrypted.
  crowd: { fixture: "bench-everything", request: read, headers, sessions: 15_000 },
  ...Object.fromEntries(["sqlite", "postgres"].flatMap(onDatabase)),
};
