const { accounts } = await import(`${process.cwd()}/dist/data.js`);

/** A callback hook costs no promise, and none of the constant-time comparisons of @fastify/bearer-auth. */
export function addBearerGuard(app) {
  app.decorateRequest("account", null);
  app.addHook("onRequest", (request, reply, done) => {
    const { authorization } = request.headers;
    request.account = authorization?.startsWith("Bearer ") && accounts.get(authorization.slice(7));
    if (request.account) done();
    else reply.code(401).header("www-authenticate", "Bearer").send({ error: "Unauthorized" });
  });
}
