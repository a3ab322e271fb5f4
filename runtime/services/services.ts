import type { Logger } from "pino";
import { within } from "../core/async.ts";
import { HttpError } from "../core/errors.ts";
import type { Exchange } from "../core/scope.ts";
import type { Feature, FeatureMaker, Host, Answer, Awaitable } from "../core/types.ts";

/** `ok` tells whether the request succeeded. For a service of the app it is always true. */
export interface Ending {
  readonly ok: boolean;
}

export interface UserService<Context, Instance = never> {
  create(context: Context): unknown;
  readonly close?: (instance: Instance, ending: Ending) => unknown;
  /** For the readiness path. Throw or give `false` while the service cannot do its job. */
  readonly ready?: (instance: Instance) => Awaitable<boolean | void>;
}

/** What a service's `create` gives. */
export type Created<Service> = Service extends { create(context: never): infer Instance }
  ? Awaited<Instance>
  : never;

export interface AppServiceContext<Services, Settings, Options> {
  readonly services: Services;
  readonly settings: Settings;
  readonly options: Options;
  readonly log: Logger;
  readonly mode: string;
}

export interface Declared {
  readonly name: string;
  readonly service: UserService<never>;
  readonly options: object;
  readonly perRequest?: true;
}

/** A service that hangs must not keep the process, or the other services, from ending. */
const CLOSING_MS = 4000;

type Open = readonly [Declared, unknown];

function provide(services: object, name: string, get: () => unknown): void {
  Object.defineProperty(services, name, { get, enumerable: true, configurable: true });
}

/** Makes each service in turn, and notes in `open` those that must be closed. */
async function create(
  declared: readonly Declared[],
  context: object,
  services: object,
  host: Host,
  open: Open[],
): Promise<void> {
  const replacements = new Map(Object.entries(host.options.services ?? {}));
  for (const one of declared) {
    const { name, service, options } = one;
    try {
      const instance: unknown =
        replacements.get(name) ??
        (await service.create({ ...context, services, options } as never));
      Object.defineProperty(services, name, {
        value: instance,
        enumerable: true,
        configurable: true,
      });
      if (!replacements.has(name)) open.push([one, instance]);
    } catch (cause) {
      const isUnfilled = cause instanceof HttpError && cause.status === 501;
      if (!isUnfilled)
        throw one.perRequest ? cause : new Error(`the service ${name} failed`, { cause });
      // An unfilled stub fails the requests that use it, and no others.
      provide(services, name, () => {
        throw new HttpError(501, undefined, {
          cause: new Error(`The service ${name} is an unfilled stub`),
        });
      });
    }
  }
}

/** Closes all in reverse order, and gives what they threw. */
async function close(open: Open[], ok: boolean): Promise<unknown[]> {
  const errors: unknown[] = [];
  for (const [{ service }, instance] of open.splice(0).reverse()) {
    try {
      await service.close?.(instance as never, { ok: ok && errors.length === 0 });
    } catch (error) {
      errors.push(error);
    }
  }
  return errors;
}

/** A commit that fails must change the answer, so services are closed before it is sent. */
async function scoped(
  declared: readonly Declared[],
  exchange: Exchange,
  next: () => Promise<Answer>,
): Promise<Answer> {
  // The database opens its own scope, around that of the user's services.
  const { context, host, conclude: outer } = exchange;
  const open: Open[] = [];
  let isOver = false;
  const cut = (): void => void exchange.conclude?.(false);

  async function conclude(ok: boolean): Promise<void> {
    if (isOver) return;
    isOver = true;
    host.underway.cuts.delete(cut);
    const errors = await close(open, ok);
    await outer?.(ok && errors.length === 0).catch((error: unknown) => errors.push(error));
    host.underway.remove();
    errors.slice(ok ? 1 : 0).forEach((error) => exchange.report(error));
    if (!ok || errors.length === 0) return;
    exchange.dropHeaders();
    throw errors[0];
  }

  host.underway.add();
  exchange.conclude = conclude;
  context.services = Object.create(context.services) as object;
  try {
    await create(declared, context, context.services, host, open);
    host.underway.cuts.add(cut);
    const answer = await next();
    exchange.throwIfCut();
    if (!answer.isLive) await conclude(answer.status < 400);
    return answer;
  } catch (error) {
    await conclude(false);
    throw error;
  }
}

export function services(declared: readonly Declared[]): FeatureMaker {
  return (host): Feature => {
    const { settings, log, mode } = host;
    const open: Open[] = [];
    const perRequest = declared.filter((one) => one.perRequest);
    host.probes.push(async () => {
      const verdicts = await Promise.all(
        open.map(async ([{ service }, instance]) => await service.ready?.(instance as never)),
      );
      return !verdicts.includes(false);
    });
    return {
      start: () =>
        create(
          declared.filter((one) => !one.perRequest),
          { settings, log, mode },
          host.services,
          host,
          open,
        ),
      async stop() {
        for (const one of open.splice(0).reverse()) {
          const { name } = one[0];
          const closing = close([one], true).then((errors) =>
            errors.forEach((err) => log.error({ err }, "The service %s could not be closed", name)),
          );
          if (!(await within(Math.min(CLOSING_MS, host.config.timeouts.drain), closing)))
            log.error("The service %s did not close in time", name);
        }
      },
      ...(perRequest.length > 0 && {
        inner: (exchange, next) => scoped(perRequest, exchange, next),
      }),
    };
  };
}
