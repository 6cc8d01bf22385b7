/**
 * The stages of an in-place FFT along a tile. Each lane is a line of its own, so no stage shuffles. Forward stages
 * decimate in frequency and inverse stages in time, so the spectrum stays in digit-reversed order between them.
 */
import type { Int, Vec } from "../generator/language.ts";
import { type Instruction, LANES, LINE } from "./instruction.ts";

export const RADICES = [2, 3, 4, 5, 6, 7, 8, 12, 16] as const;
export type Radix = typeof RADICES[number];

interface Complex {
  re: Vec;
  im: Vec;
}
// Inputs are fetched when first needed and outputs handed over when ready, which keeps few registers alive.
type Source = (index: number) => Complex;
type Sink = (index: number, value: Complex) => void;

const swap = ({ re, im }: Complex): Complex => ({ re: im, im: re });
const sum = (a: Complex, b: Complex): Complex => ({ re: a.re.add(b.re), im: a.im.add(b.im) });
const difference = (a: Complex, b: Complex): Complex => ({ re: a.re.sub(b.re), im: a.im.sub(b.im) });
const addScaled = (a: Complex, b: Complex, scale: number): Complex => ({
  re: a.re.addProduct(b.re, scale),
  im: a.im.addProduct(b.im, scale),
});
const product = (a: Complex, b: Complex): Complex => ({
  re: a.re.mul(b.re).subProduct(a.im, b.im),
  im: a.im.mul(b.re).addProduct(a.re, b.im),
});
/** a - i b */
const subTurned = (a: Complex, b: Complex): Complex => ({ re: a.re.add(b.im), im: a.im.sub(b.re) });
/** a + i b */
const addTurned = (a: Complex, b: Complex): Complex => ({ re: a.re.sub(b.im), im: a.im.add(b.re) });

function collect(run: (sink: Sink) => void): Complex[] {
  const values: Complex[] = [];
  run((index, value) => values[index] = value);
  return values;
}

/** The DFT of a few vectors. It reads every input before it gives any output. */
function dft(n: number, source: Source, sink: Sink): void {
  if (n % 2) return oddDft(n, source, sink);
  const half = n / 2;
  // With an odd half, Good and Thomas's ordering needs no twiddle factors.
  const coprime = half % 2 === 1;
  const even = collect((keep) => dft(half, (j) => source(2 * j), keep));
  const odd = collect((keep) => dft(half, (j) => source((2 * j + (coprime ? half : 1)) % n), keep));
  for (let k = 0; k < half; k++) {
    const [a, b] = [even[k], odd[k]];
    if (coprime || k === 0) {
      sink(k + (k % 2) * half, sum(a, b));
      sink(k + (1 - k % 2) * half, difference(a, b));
    } else if (4 * k === n) {
      sink(k, subTurned(a, b));
      sink(k + half, addTurned(a, b));
    } else {
      // Writing the twiddle factor as cos θ (1 - i tan θ) leaves only multiply-adds.
      const angle = 2 * Math.PI * k / n, tan = Math.tan(angle);
      const eighth = 8 * k % n === 0;
      const turned = eighth
        ? (tan > 0 ? subTurned(b, b) : addTurned(b, b))
        : { re: b.re.addProduct(b.im, tan), im: b.im.subProduct(b.re, tan) };
      const cos = eighth ? Math.sign(tan) * Math.SQRT1_2 : Math.cos(angle);
      sink(k, addScaled(a, turned, cos));
      sink(k + half, addScaled(a, turned, -cos));
    }
  }
}

function oddDft(n: number, source: Source, sink: Sink): void {
  const first = source(0);
  const pairs = Array.from({ length: (n - 1) / 2 }, (_, i) => {
    const a = source(i + 1), b = source(n - 1 - i);
    return { j: i + 1, even: sum(a, b), odd: difference(a, b) };
  });
  sink(0, pairs.reduce((total, { even }) => sum(total, even), first));
  for (const { j: k } of pairs) {
    const angle = (j: number) => 2 * Math.PI * (j * k % n) / n;
    const leading = Math.sin(angle(1));
    const a = pairs.reduce((total, { j, even }) => addScaled(total, even, Math.cos(angle(j))), first);
    const b = pairs.slice(1).reduce(
      (total, { j, odd }) => addScaled(total, odd, Math.sin(angle(j)) / leading),
      pairs[0].odd,
    );
    sink(k, { re: a.re.addProduct(b.im, leading), im: a.im.subProduct(b.re, leading) });
    sink(n - k, { re: a.re.subProduct(b.im, leading), im: a.im.addProduct(b.re, leading) });
  }
}

/** Exchanging real and imaginary parts, going in and coming out, turns the DFT into its unscaled inverse. */
function inverseDft(n: number, source: Source, sink: Sink): void {
  dft(n, (j) => swap(source(j)), (k, value) => sink(k, swap(value)));
}

const ELEMENT = 2 * LINE;

/** Runs `butterfly` on every lane of the elements at `first + j step`. */
function forEachLane(first: Int, step: Int | number, butterfly: (load: Source, store: Sink) => void): void {
  const kernel = first.kernel, lane = first.variable();
  kernel.repeat(LANES / kernel.width, () => {
    const addresses = [lane];
    const address = (j: number): Int => addresses[j] ??= address(j - 1).plus(step);
    const place = (j: number): [Int, number] => typeof step === "number" ? [lane, j * step] : [address(j), 0];
    butterfly((j) => {
      const [at, offset] = place(j);
      return { re: at.load(offset), im: at.load(offset + LINE) };
    }, (j, { re, im }) => {
      const [at, offset] = place(j);
      at.store(re, offset);
      at.store(im, offset + LINE);
    });
    lane.advance(8 * kernel.width);
  });
}

/** `count` blocks of `radix × span` elements. The table holds `radix - 1` twiddle factors for each place in a span. */
function outerStage(radix: Radix, direction: "forward" | "inverse"): Instruction {
  return {
    operands: 2,
    body({ kernel, count, span, operands: [z, table] }) {
      const at = z.at.variable(), step = span.times(ELEMENT);
      kernel.repeat(count, () => {
        const row = table.at.variable();
        const twiddle = (k: number, value: Complex) =>
          k ? product(value, { re: row.broadcast(16 * k - 16), im: row.broadcast(16 * k - 8) }) : value;
        kernel.repeat(span, () => {
          forEachLane(at, step, (load, store) => {
            if (direction === "forward") dft(radix, load, (k, value) => store(k, twiddle(k, value)));
            else inverseDft(radix, (k) => swap(twiddle(k, swap(load(k)))), store);
          });
          at.advance(ELEMENT);
          row.advance(16 * (radix - 1));
        });
        at.advance(step.times(radix - 1));
      });
    },
  };
}

/** `count` blocks of `radix` neighbouring elements, which need no twiddle factors. */
function innerStage(radix: Radix, transform: typeof dft): Instruction {
  return {
    operands: 1,
    body({ kernel, count, operands: [z] }) {
      const at = z.at.variable();
      kernel.repeat(count, () => {
        forEachLane(at, ELEMENT, (load, store) => transform(radix, load, store));
        at.advance(radix * ELEMENT);
      });
    },
  };
}

/**
 * The inner stage forward, a factor per element from two packed tables, and the inner stage back, in registers.
 * Having the most arithmetic to hide it behind, this stage also prefetches two operands, unless `span` is 0.
 */
function filterStage(radix: Radix): Instruction {
  return {
    operands: 5,
    body({ kernel, count, span, operands }) {
      const [at, re, im, ...ahead] = operands.map((operand) => operand.at.variable());
      kernel.repeat(count, () => {
        kernel.branch(span, () => {
          for (let k = 0; k < radix; k++) {
            ahead.forEach((line, i) => {
              line.prefetch();
              line.advance(operands[3 + i].stride);
            });
          }
        });
        forEachLane(at, ELEMENT, (load, store) => {
          const spectrum = collect((keep) => dft(radix, load, keep));
          inverseDft(radix, (k) => product(spectrum[k], { re: re.broadcast(8 * k), im: im.broadcast(8 * k) }), store);
        });
        at.advance(radix * ELEMENT);
        re.advance(8 * radix);
        im.advance(8 * radix);
      });
    },
  };
}

type Stage = "forward" | "inverse" | "innerForward" | "innerInverse" | "filter";

export const butterflies = Object.fromEntries(RADICES.flatMap((radix) => [
  [`forward${radix}`, outerStage(radix, "forward")],
  [`inverse${radix}`, outerStage(radix, "inverse")],
  [`innerForward${radix}`, innerStage(radix, dft)],
  [`innerInverse${radix}`, innerStage(radix, inverseDft)],
  [`filter${radix}`, filterStage(radix)],
])) as Record<`${Stage}${Radix}`, Instruction>;
