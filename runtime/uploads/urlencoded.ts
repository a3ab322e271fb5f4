import { bufferOf, type Decoder } from "../http/body.ts";
import type { Decoded } from "../http/router.ts";
import { formDecode } from "../http/query.ts";
import { contentError } from "../core/errors.ts";
import { decodeText } from "../http/content-type.ts";
import { MALFORMED } from "../validation/check.ts";
import type { FieldShape } from "./form-fields.ts";
import { Form } from "./form.ts";

/** Escapes stand for bytes, which a charset other than UTF-8 reads in its own way. */
function decodedIn(text: string, charset: string): Decoded {
  if (/%(?![\da-f]{2})/i.test(text)) return MALFORMED;
  const bytes = text
    .replaceAll("+", " ")
    .replace(/%(..)/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return decodeText(Buffer.from(bytes, "latin1"), charset);
}

export function urlencodedDecoder(shapes: readonly FieldShape[]): Decoder {
  return {
    accepts: (essence) => essence === "application/x-www-form-urlencoded",

    decode(bytes, charset = "utf-8", limits) {
      const isUsual = charset === "utf-8";
      const decode = isUsual ? formDecode : (text: string): Decoded => decodedIn(text, charset);
      const text = isUsual ? decodeText(bytes, charset) : bufferOf(bytes).toString("latin1");
      // A file that is sent as it was saved ends with a line break.
      const pairs = text.replace(/\r?\n$/, "").split("&", limits.queryKeys + 1);
      if (pairs.length > limits.queryKeys) throw contentError(`more than ${limits.queryKeys} keys`);
      const form = new Form(shapes, limits);
      form.addPairs(pairs, decode);
      return form.fields;
    },
  };
}
