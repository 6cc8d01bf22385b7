/** Adams-Bashforth predictors with Adams-Moulton correctors. Weights go from the newest slope to the oldest. */

export interface AdamsScheme {
  /** The corrector's. */
  order: number;
  predictor: readonly number[];
  /** The first is that of the slope at the prediction. */
  corrector: readonly number[];
  /** Up to this product of step and frequency, an oscillation does not grow to speak of. */
  stableAngle: number;
}

const over = (divisor: number, ...weights: number[]) => weights.map((weight) => weight / divisor);
const AM4 = over(24, 9, 19, -5, 1), AM5 = over(720, 251, 646, -264, 106, -19);

export const ADAMS = {
  ab3am4: { order: 4, predictor: over(12, 23, -16, 5), corrector: AM4, stableAngle: 1.1 },
  ab4am5: { order: 5, predictor: over(24, 55, -59, 37, -9), corrector: AM5, stableAngle: 0.35 },
  ab5am5: { order: 5, predictor: over(720, 1901, -2774, 2616, -1274, 251), corrector: AM5, stableAngle: 0.25 },
} satisfies Record<string, AdamsScheme>;
