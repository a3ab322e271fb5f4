import { HttpError, contentError } from "../core/errors.ts";
import type { Encoder, UserFormatter } from "../core/types.ts";
import { type Decoder, survey } from "../http/body.ts";
import { parseMediaType, decodeText } from "../http/content-type.ts";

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
        value = await user.decode({ bytes, text: () => decodeText(bytes, charset) }, options);
      } catch (error) {
        // A parser's own message tends to quote the body.
        throw error instanceof HttpError ? error : contentError(`malformed ${name}`);
      }
      survey(value, limits.depth);
      return value;
    },
  };
}
