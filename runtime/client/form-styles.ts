// The fields of a form that `request_encoding` has written as a query writes them.

import { givenIn, itemsOf, pairsOf, type QueryStyle } from "../http/url.ts";
import { isObject } from "../validation/objects.ts";
import type { Writer } from "./shape.ts";

/** `spread` makes each field of an object a key of the form. */
type FormStyle = QueryStyle | "spread";

export function withStyles(form: Writer, byName: Readonly<Record<string, FormStyle>>): Writer {
  const styles = new Map(Object.entries(byName));
  return {
    ...form,
    write(value, type, formats) {
      if (!isObject(value)) return form.write(value, type, formats);
      const fields = givenIn(value);
      const plain = Object.fromEntries(fields.filter(([name]) => !styles.has(name)));
      const { body } = form.write(plain, type, formats);
      const pairs = fields.flatMap(([name, field]) => {
        const style = styles.get(name);
        // A part of a multipart body has no escape for a comma.
        if (style === "," && body instanceof FormData)
          itemsOf(name, isObject(field) ? givenIn(field).flat() : field, style);
        const key = encodeURIComponent(name);
        return style ? pairsOf(key, field, style === "spread" ? undefined : style) : [];
      });
      if (!(body instanceof FormData))
        return { body: [body as URLSearchParams | string, ...pairs].join("&"), type };
      new URLSearchParams(pairs.join("&")).forEach((text, name) => body.append(name, text));
      return { body };
    },
  };
}
