import { HttpError, failure } from "../core/errors.ts";
import type { Exchange } from "../core/scope.ts";
import type { Layer, Incoming } from "../core/types.ts";

/** How a credential travels. */
export interface Scheme {
  /** `undefined` if the request has none, and `null` if it has one that cannot be read. */
  credential(request: Incoming): unknown;
  /** For `WWW-Authenticate`. */
  challenge(wasGiven: boolean): string;
}

/** What a guard's stub is given, beside the context. */
export interface GuardInput<Credential, Auth> {
  readonly credential: Credential;
  /** The scopes that the endpoint asks for. The guard must check them. */
  readonly scopes: readonly string[];
  /** What earlier guards gave. */
  readonly auth: Partial<Auth>;
  /** The values of the path as text. They have not been checked yet. */
  readonly params: Readonly<Record<string, string | undefined>>;
}

/** What a guard gives when it lets a request in. */
export type Granted<Guard> = Guard extends (input: never) => infer Result
  ? Exclude<Awaited<Result>, false | null | undefined | void>
  : never;

interface Refusal {
  readonly challenges: readonly string[];
  /** No credential was given at all. */
  readonly isBare: boolean;
}

/** Gives a refusal, or else adds to the context's `auth`. */
export type Gate = (exchange: Exchange, scopes: readonly string[]) => Promise<Refusal | undefined>;

function paramsOf({ endpoint, request }: Exchange): object {
  const names = endpoint?.path.match(/(?<=\{)[^}]*/g) ?? [];
  return Object.fromEntries(
    names.map((name, at) => [
      name,
      typeof request.captures[at] === "string" ? request.captures[at] : undefined,
    ]),
  );
}

export function gate(name: string, guard: (input: never) => unknown, scheme?: Scheme): Gate {
  return async (exchange, scopes) => {
    const { context, request } = exchange;
    const credential = scheme?.credential(request);
    const refusal = {
      challenges: scheme ? [scheme.challenge(credential !== undefined)] : [],
      isBare: !!scheme && credential === undefined,
    };
    if (scheme && (credential === undefined || credential === null)) return refusal;
    let result: unknown;
    try {
      result = await guard({ ...context, credential, scopes, params: paramsOf(exchange) } as never);
    } catch (error) {
      if (scheme && error instanceof HttpError && error.status === 401)
        context.res.setHeader("www-authenticate", refusal.challenges);
      throw error;
    }
    if (!result) return refusal;
    context.auth = { ...context.auth, [name]: result };
    return undefined;
  };
}

export function withScopes(inner: Gate, scopes: readonly string[]): Gate {
  return (exchange) => inner(exchange, scopes);
}

/** No credential passes; a bad one does not. */
export function optional(inner: Gate): Gate {
  return async (exchange, scopes) => {
    const refusal = await inner(exchange, scopes);
    return refusal?.isBare ? undefined : refusal;
  };
}

export function all(...gates: readonly Gate[]): Gate {
  return async (exchange, scopes) => {
    const { auth } = exchange.context;
    for (const inner of gates) {
      const refusal = await inner(exchange, scopes);
      if (!refusal) continue;
      const isBare = refusal.isBare && exchange.context.auth === auth;
      exchange.context.auth = auth;
      return { ...refusal, isBare };
    }
    return undefined;
  };
}

export function any(...gates: readonly Gate[]): Gate {
  return async (exchange, scopes) => {
    const refusals: Refusal[] = [];
    const { auth } = exchange.context;
    let thrown: HttpError | undefined;
    for (const inner of gates) {
      try {
        const refusal = await inner(exchange, scopes);
        if (refusal) refusals.push(refusal);
        else return void exchange.context.res.values?.delete("www-authenticate");
      } catch (error) {
        // A refusal with a reason of its own still leaves the other ways in.
        if (!(error instanceof HttpError && (error.status === 401 || error.status === 403)))
          throw error;
        exchange.context.auth = auth;
        thrown ??= error;
      }
    }
    if (thrown) throw thrown;
    return {
      challenges: [...new Set(refusals.flatMap(({ challenges }) => challenges))],
      isBare: refusals.every(({ isBare }) => isBare),
    };
  };
}

export function guarded(...gates: readonly Gate[]): Layer {
  const whole = all(...gates);
  return async (exchange, next) => {
    const refusal = await whole(exchange, []);
    if (!refusal) return next();
    if (refusal.challenges.length === 0) return exchange.refusal(failure(403));
    exchange.context.res.setHeader("www-authenticate", refusal.challenges);
    return exchange.refusal(failure(401));
  };
}
