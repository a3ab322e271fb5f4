import assert from "node:assert/strict";
import { isObject } from "../validation/objects.ts";

export interface TestAnswer {
  readonly status: number;
  readonly headers: Headers;
  readonly text: string;
  /** Parsed, if it is JSON, and with its wrapper. Else the text. */
  readonly body: unknown;
}

/** `actual`, with only the keys that `expected` has, at any depth. A text that a pattern matches counts as equal. */
function narrowed(actual: unknown, expected: unknown): unknown {
  if (expected instanceof RegExp)
    return typeof actual === "string" && actual.search(expected) >= 0 ? expected : actual;
  if (Array.isArray(actual) && Array.isArray(expected))
    return actual.map((item, at) => narrowed(item, expected[at]));
  if (!isObject(actual) || !isObject(expected)) return actual;
  return Object.fromEntries(
    Object.keys(expected).map((name) => [name, narrowed(actual[name], expected[name])]),
  );
}

/** An answer on its way. Each check gives a new one, which rejects if the check fails. Await the last. */
export class Checks implements PromiseLike<TestAnswer> {
  private readonly answer: Promise<TestAnswer>;
  private readonly label: string;

  constructor(answer: Promise<TestAnswer>, label: string) {
    this.answer = answer;
    this.label = label;
  }

  status(expected: number): Checks {
    return this.check(({ status, text }) =>
      assert.equal(
        status,
        expected,
        `expected the status ${expected}, but got ${status} ${text.slice(0, 500)}`,
      ),
    );
  }

  /** `undefined` expects no such header. */
  header(name: string, expected: string | RegExp | undefined): Checks {
    return this.check(({ headers }) =>
      assert.deepEqual(
        { [name]: narrowed(headers.get(name) ?? undefined, expected) },
        { [name]: expected },
      ),
    );
  }

  /** The whole body. A pattern is held against its text. */
  body(expected: unknown): Checks {
    return this.check(({ body, text }) =>
      expected instanceof RegExp ? assert.match(text, expected) : assert.deepEqual(body, expected),
    );
  }

  /** Some fields of the body, at any depth. A pattern may stand for a text. */
  has(expected: object): Checks {
    return this.check(({ body }) => assert.deepEqual(narrowed(body, expected), expected));
  }

  then<Passed = TestAnswer, Failed = never>(
    passed?: ((answer: TestAnswer) => Passed | PromiseLike<Passed>) | null,
    failed?: ((error: unknown) => Failed | PromiseLike<Failed>) | null,
  ): Promise<Passed | Failed> {
    return this.answer.then(passed, failed);
  }

  private check(test: (answer: TestAnswer) => void): Checks {
    // The failure should point at the line of the test, which is on the stack only now.
    const place = new Error().stack?.split("\n").slice(3) ?? [];
    const checked = this.answer.then((answer) => {
      try {
        test(answer);
        return answer;
      } catch (error) {
        if (!(error instanceof assert.AssertionError)) throw error;
        error.message = `${this.label}: ${error.message}`;
        error.stack = [`${error.name}: ${error.message}`, ...place].join("\n");
        throw error;
      }
    });
    return new Checks(checked, this.label);
  }
}
