import { contentError, HttpError } from "../core/errors.ts";
import type { Encoder } from "../core/types.ts";
import { bufferOf, checkDepth, type Decoder } from "../http/body.ts";
import { decodeText, parseMediaType } from "../http/content-type.ts";

export interface RequestBody {
  readonly bytes: Uint8Array;
  /** The bytes as text, in the charset that the request names. */
  text(): string;
}

/** A formatter of the user's own. `options` come from the config. */
export interface UserFormatter<Options> {
  encode(value: unknown, options: Options): string | Uint8Array;
  /** Throw on a body that does not parse: the client gets a 400. */
  decode(body: RequestBody, options: Options): unknown;
}

interface Settings<Options> {
  readonly name: string;
  readonly contentType: string;
  readonly options: Options;
}

export function userFormatter<Options>(
  user: UserFormatter<Options>,
  { name, contentType, options }: Settings<Options>,
): Encoder & Decoder {
  const own = parseMediaType(contentType).essence;
  return {
    contentType,
    accepts: (essence) => essence === own,

    encode(value) {
      const body: unknown = user.encode(value, options);
      if (typeof body === "string" || body instanceof Uint8Array) return body;
      throw new TypeError(`The formatter ${name} must encode to a string or a Uint8Array`);
    },

    async decode(bytes, charset, limits) {
      let value: unknown;
      try {
        const body = { bytes: bufferOf(bytes), text: () => decodeText(bytes, charset) };
        value = await user.decode(body, options);
      } catch (error) {
        // A parser's own message tends to quote the body.
        throw error instanceof HttpError ? error : contentError(`malformed ${name}`);
      }
      checkDepth(value, limits.depth);
      return value;
    },
  };
}
