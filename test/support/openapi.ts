import { Validator } from "@seriousme/openapi-schema-validator";

/** What an independent validator holds against a document. It also resolves each `$ref`. */
export async function openapiErrors(document) {
  const { valid, errors } = await new Validator().validate(structuredClone(document));
  return valid ? [] : [errors].flat();
}
