// Three laws over random schemas, tried on generated servers. Each run gives its counts, and the cases that break a law.

import { isDeepStrictEqual } from "node:util";
import Ajv from "ajv/dist/2020.js";
import { Folder } from "../../../cli/disk.ts";
import { readProject } from "../../../generators/generate.ts";
import { isError, Problems } from "../../../generators/spec/problems.ts";
import { changesBetween } from "../../../generators/tools/diff/changes.ts";
import { api } from "../project.ts";
import { schemaApp } from "../schemas.ts";
import { hiddenPaths, isShownByName, kept, valueIn } from "./oracle.ts";
import { changed, Random, schemaOf, unionOf, valueOf } from "./random.ts";

const casesOf = (schemas) =>
  Object.fromEntries(schemas.map((schema, index) => [`s${index}`, JSON.stringify(schema)]));

/** What arrives in a view, or `undefined` for a refusal. */
async function arrived(app, view, index, value) {
  if (view === "input") return (await app.take(`s${index}`, value)).value;
  const { text } = await app.give(`s${index}`, value);
  return text && JSON.parse(text);
}

function has(value, [step, ...steps]) {
  return step === undefined || (Object.hasOwn(Object(value), step) && has(value[step], steps));
}

/**
 * 1. A value keeps exactly the fields that the rule for unions says.
 * 2. A hidden field passes only where a member declares it by name and shows it.
 */
export async function unionLaws(seed, schemaCount, valueCount) {
  const random = new Random(seed);
  const schemas = Array.from({ length: schemaCount }, () => unionOf(random, 3, false));
  const app = await schemaApp(casesOf(schemas));
  const tally = { cases: 0, valid: 0, hidden: 0, broken: [], project: app.project };
  for (const [index, schema] of schemas.entries()) {
    for (let round = 0; round < valueCount; round++) {
      const [value, view] = [valueOf(random, schema, true), random.pick(["input", "output"])];
      const paths = kept(schema, value, { view, converts: true });
      const [expected, got] = [paths && valueIn(paths), await arrived(app, view, index, value)];
      const hidden = hiddenPaths(schema, value, view).map((path) => path.split("/").slice(1));
      const leaks = hidden.some((steps) => has(got, steps) && !isShownByName(schema, steps, view));
      tally.cases++;
      if (paths) tally.valid++;
      if (paths && hidden.length > 0) tally.hidden++;
      if (leaks || !isDeepStrictEqual(got, expected))
        tally.broken.push({ law: leaks ? 2 : 1, view, schema, value, expected, got });
    }
  }
  return tally;
}

function modelOf({ dir }, problems = new Problems()) {
  return readProject(new Folder(dir), problems);
}

/** A random change may give a schema that Whelk refuses. */
function withoutRefused(pairs) {
  const lines = pairs.flat().map((schema, index) => `  s${index}: ${JSON.stringify(schema)}\n`);
  const problems = new Problems();
  modelOf(api({ spec: `schemas:\n${lines.join("")}` }), problems);
  const lineOf = ({ at }) => at.source.text.slice(0, at.start).split("\n").length - 2;
  const refused = new Set(problems.all.filter(isError).map((problem) => lineOf(problem) >> 1));
  return pairs.filter((_, index) => !refused.has(index));
}

/** In a response, one fitting member is enough. */
function judgeOf({ document }) {
  const loose = JSON.parse(JSON.stringify(document).replaceAll('"oneOf"', '"anyOf"'));
  const ajv = new Ajv({ strict: false, validateSchema: false }).addSchema(loose, "api");
  return (index) =>
    ajv.getSchema(`api#/paths/~1s${index}/get/responses/200/content/application~1json/schema`);
}

/** 3. After a change that `diff` calls safe, no request is newly refused, and each response fits the old schema. */
export async function diffLaw(seed, pairCount, valueCount) {
  const random = new Random(seed);
  const pairs = withoutRefused(
    Array.from({ length: pairCount }, () => {
      const old = (random.chance(0.5) ? unionOf : schemaOf)(random, 2, true);
      return [old, changed(random, old)];
    }),
  );
  const [before, after] = await Promise.all(
    [0, 1].map((side) => schemaApp(casesOf(pairs.map((pair) => pair[side])))),
  );
  const changes = changesBetween(modelOf(before.project), modelOf(after.project));
  const breaking = new Set(changes.filter((one) => one.breaking).map((one) => one.endpoint));
  const judge = judgeOf(before.project);
  const tally = { verdicts: 2 * pairs.length, safe: 0, cases: 0, broken: [] };
  for (const [index, [old, now]] of pairs.entries()) {
    for (const view of ["input", "output"]) {
      if (breaking.has(`${view === "input" ? "POST" : "GET"} /s${index}`)) continue;
      tally.safe++;
      for (let round = 0; round < valueCount; round++) {
        // A caller sends no field that its schema does not declare. A handler may return one.
        const value = view === "input" ? valueOf(random, old, false) : valueOf(random, now, true);
        const got = await arrived(view === "input" ? before : after, view, index, value);
        if (got === undefined) continue;
        tally.cases++;
        const holds =
          view === "input"
            ? (await arrived(after, view, index, value)) !== undefined
            : judge(index)(got);
        if (holds) continue;
        tally.broken.push({ law: 3, view, old, now, value, got });
        break;
      }
    }
  }
  return tally;
}
