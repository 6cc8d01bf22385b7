import * as fc from "fast-check";
import katex from "katex";
import { expect, test } from "vitest";
import * as C from "../../core/numerics/formula/complex.ts";
import { derivative } from "../../core/numerics/formula/derivative.ts";
import * as R from "../../core/numerics/formula/real.ts";
import { Scope } from "../../core/spec/expression/scope.ts";
import { expressionToTex } from "../../core/spec/expression/tex.ts";
import { SpecError } from "../../core/spec/faults.ts";
import { largestDifference, simulate } from "../support/engines.ts";

function evaluate(text, x = 0, parameters = {}) {
  const z = new Scope(parameters, new Map([["x", C.complex(new R.Variable(x))]])).complex(text, ["key"], ["x"]);
  return [z.re, z.im].map((part) => R.evaluator(part)());
}

test.each([
  ["-2^2", -4],
  ["2^3^2", 512],
  ["2^-1", 0.5],
  ["-x^2", -9],
  ["2 * -x", -6],
  ["2^-x^2 * 512", 1],
  ["1 - 2 - 3", -4],
  ["12 / 2 / 3", 2],
  ["2 ** 3 − 1", 7],
  ["1e-3 + .5 + 2.", 2.501],
  ["1 + 1 < x ? 10 : 20", 10],
  ["x < 0 ? 1 : x < 5 ? 2 : 3", 2],
  ["x >= 3 && x != 4 || 0", 1],
  ["(x == 3) + (x <= 2)", 1],
  ["min(x, 2, 5) + max(x, 7)", 9],
  ["atan2(1, -1) / pi", 0.75],
  ["(-x)^3", -27],
  ["0^(x - 3)", 1],
  ["x^1.5", Math.sqrt(27)],
  ["mod(-1, x) + round(-2.5) + ceil(0.1) + sign(-x) + clamp(x, 0, 1)", 0],
  ["hypot(x, 4) + log10(1000) + log(e)", 9],
  ["asin(x / 6) + acos(x / 6) + 2 * atan(x / 3)", Math.PI],
  ["sech(1000 * x) + tanh(1000 * x)", 1],
  ["sinh(1e-9 * x) * 1e9", 3],
  ["re(sqrt(2 - x))", 0],
  ["arg(-x)", Math.PI],
])("%s is %f at x = 3", (text, value) => {
  expect(largestDifference(evaluate(text, 3), [value, 0])).toBeLessThan(1e-14);
});

// The values are those of Python's cmath at 1 + 2i.
test.each([
  ["sqrt(z)", 1.272019649514069, 0.7861513777574233],
  ["exp(z)", -1.1312043837568135, 2.4717266720048188],
  ["log(z)", 0.8047189562170503, 1.1071487177940904],
  ["sin(z)", 3.165778513216168, 1.9596010414216063],
  ["cos(z)", 2.0327230070196656, -3.0518977991518],
  ["tan(z)", 0.0338128260798967, 1.0147936161466335],
  ["sinh(z)", -0.4890562590412937, 1.4031192506220405],
  ["cosh(z)", -0.64214812471552, 1.0686074213827783],
  ["tanh(z)", 1.16673625724092, -0.24345820118572534],
  ["sech(z) * cosh(-z) + sech(-z) * cosh(z)", 2, 0],
  ["z^z", -0.22251715680177267, 0.10070913113607541],
  ["1 / z + conj(z)^2", -2.8, -4.4],
  ["sqrt(-4 * x)", 0, 2],
])("%s takes complex values", (text, re, im) => {
  expect(largestDifference(evaluate(text, 1, { z: "x + 2 * i" }), [re, im])).toBeLessThan(1e-14);
});

test("parameters may use each other in any order, and take the names e and sign", () => {
  expect(evaluate("a + sign(sign)", 0, { a: "2 * e", e: "ω + 1", ω: 4, sign: -3 })).toEqual([9, 0]);
});

test.each([
  ["x.constructor", /unexpected "\." at character 2.*no properties/],
  ["constructor", /unknown name "constructor"/],
  ["__proto__(1)", /unknown function/],
  ["toString(x)", /unknown function/],
  ["x; Deno.exit()", /unexpected ";"/],
  ["`x`", /unexpected "`"/],
  ["x[0]", /unexpected "\["/],
  ["2x", /write \* to multiply/],
  ["x = 1", /write == to compare/],
  ["0 < x < 1", /a < b && b < c/],
  ["(x + 1", /unexpected end.*expected "\)"/],
  ["", /unexpected end/],
  ["sqr(x)", /did you mean "sqrt"/],
  ["sin", /is a function/],
  ["atan2(x)", /takes 2 arguments, not 1/],
  ["i < 1", /needs a real value/],
  ["(".repeat(100) + "x" + ")".repeat(100), /64 levels/],
  ["x+".repeat(1500) + "x", /chains more than/],
  ["x+".repeat(3000) + "x", /limit is 4000/],
])("%s is refused with its cause", (text, cause) => {
  expect(() => evaluate(text)).toThrow(cause);
});

test("parameters that double the work at each level stay cheap, and a circle is named", () => {
  const doubling = Object.fromEntries(
    Array.from({ length: 90 }, (_, n) => [`p${n}`, n ? `p${n - 1} + p${n - 1}` : "x"]),
  );
  expect(evaluate("exp(-p89 * 0) * p89", 1, doubling)).toEqual([2 ** 89, 0]);
  expect(() => evaluate("a", 0, { a: "b", b: "a + 1" })).toThrow(/a → b → a/);
});

/** Expressions in full brackets, each with a function that computes the same. */
const { term } = fc.letrec((tie) => ({
  term: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(["x", (p) => p.x], ["y", (p) => p.y], ["t", (p) => p.t], ["0.5", () => 0.5], ["3", () => 3], [
      "0",
      () => 0,
    ]),
    fc.tuple(
      fc.constantFrom(["+", (a, b) => a + b], ["-", (a, b) => a - b], ["*", (a, b) => a * b]),
      tie("term"),
      tie("term"),
    )
      .map(([[sign, f], [a, u], [b, v]]) => [`(${a} ${sign} ${b})`, (p) => f(u(p), v(p))]),
    fc.tuple(
      fc.constantFrom(
        ["sin(#)", Math.sin],
        ["tanh(#)", Math.tanh],
        ["abs(#)", Math.abs],
        ["exp(-(#)^2 - (y - t)^2)", (a, p) => Math.exp(-a * a - (p.y - p.t) ** 2)],
        ["(1 / (1 + (#)^2))", (a) => 1 / (1 + a * a)],
        ["(x > 0.1 ? # : y)", (a, p) => p.x > 0.1 ? a : p.y],
      ),
      tie("term"),
    ).map(([[text, f], [a, u]]) => [text.replace("#", a), (p) => f(u(p), p)]),
  ),
}));

test("any expression gives on the grid what plain arithmetic gives, as an initial state and as a potential", async () => {
  await fc.assert(
    fc.asyncProperty(term, async ([text, compute]) => {
      const points = Array.from(
        { length: 6 * 10 },
        (_, j) => ({ x: -1.5 + 0.5 * Math.floor(j / 10), y: -1 + 0.2 * (j % 10) }),
      );
      const { frames: [first, last] } = await simulate({
        ...{
          grid: { points: [6, 10], bounds: [[-1.5, 1.5], [-1, 1]] },
          kinetic: 0,
          initial: `1 + i * ${text}`,
          potential: `${text} + t`,
        },
        stages: [{ task: "evolve", duration: 0.4, dt: 0.1, output: { framesEvery: 1 } }],
      });
      const start = points.map((p) => compute({ ...p, t: 0 }));
      expect(largestDifference(first.values[1], start)).toBeLessThan(1e-12);
      const angles = points.map((p) =>
        -[0.05, 0.1, 0.1, 0.1, 0.05].reduce(
          (sum, weight, n) => sum + weight * (compute({ ...p, t: n / 10 }) + n / 10),
          0,
        )
      );
      expect(largestDifference(last.values[0], angles.map((angle, j) => Math.cos(angle) - start[j] * Math.sin(angle))))
        .toBeLessThan(1e-10);
      expect(katex.renderToString(expressionToTex(text))).toContain("katex");
    }),
    { seed: 1, numRuns: 120 },
  );
});

test("any text either has a value and can be typeset, or is refused in one line", async () => {
  const piece = fc.constantFrom(
    ...'x i 1 2.5 1e9 ( ) ( ) + - * / ^ , ? : < == && sin max a_1 . [ " \\ $ { \n'.split(" "),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(piece, { maxLength: 9 }).map((pieces) => pieces.join("")), (text) => {
      try {
        evaluate(text, 1, { a_1: 2 });
      } catch (error) {
        expect(error).toBeInstanceOf(SpecError);
        expect(error.message).toMatch(/^key: [^\n]+$/);
        return;
      }
      expect(katex.renderToString(expressionToTex(text))).toContain("katex");
    }),
    { seed: 2, numRuns: 4000 },
  );
});

test.each([
  "x^3 / (1 + x^2) - sqrt(x) * log(x) + x^x",
  "sin(x) * cos(2 * x) + tan(x / 9) + tanh(x) + sech(x) + sinh(x) + erf(x)",
  "atan2(x, 1 - x) + asin(x / 9) + hypot(x, 2) + arg(1 + i * x) + abs(exp(i * x) + 2)",
  "abs(1 - x) + min(x, 2) * max(x^2, 3) + (x < 1.5 ? exp(-x) : floor(x) * x) + mod(x, 0.9)",
])("the derivative of %s is the limit of its differences", async (text) => {
  const x = new R.Variable(), formula = new Scope({}, new Map([["x", C.complex(x)]])).complex(text, [], ["x"]).re;
  const [value, slope] = [formula, derivative(formula, x)].map(R.evaluator).map((f) => (at) => (x.value = at, f()));
  await fc.assert(
    fc.property(fc.integer({ min: 10, max: 300 }), (hundredths) => {
      const at = (hundredths + 0.5) / 100;
      expect(slope(at)).toBeCloseTo((value(at + 1e-6) - value(at - 1e-6)) / 2e-6, 6);
    }),
    { seed: 4 },
  );
});
