// The types that generated types are made of. They hold for browsers too.

import type { contents } from "./reply.ts";

/** What a handler may return for an array. */
export type Many<T> = readonly T[] | ReadonlySet<T> | Generator<T, unknown, undefined>;

/** What a handler may return for an object with no declared properties. */
export type AnyObject = object & { readonly [contents]?: never };

/** What an object literal holds, by inheritance, under a name such as `toString`. */
export type Inherited = (typeof Object.prototype)[keyof typeof Object.prototype];

type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9;
type ToNumber<Text> = Text extends `${infer Value extends number}` ? Value : never;

/** The statuses of a range: `Statuses<4>` is 400 to 499. */
export type Statuses<Hundred extends number> = ToNumber<`${Hundred}${Digit}${Digit}`>;
