declare module "swagger2openapi" {
  export function convertObj(document: object, options: object): Promise<{ openapi: object }>;
}
