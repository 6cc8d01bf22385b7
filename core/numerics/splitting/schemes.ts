/**
 * Splitting schemes as tables. The names are those of Auzinger, Březinová, Hofstätter, Koch and Quell, ASC Report
 * 14/2017, and the numbers those published with their TSSM library.
 */

/** Shares of the step, for the flows A, B, A, B, ... in turn, or for A, B, C, A, ... in a table of three flows. */
export type Shares = readonly number[];

export interface Scheme {
  order: number;
  shares: Shares;
  /** A cheaper table for exactly three flows. */
  threeFlows?: Shares;
  /** It takes the flows from last to first. */
  mirrored?: boolean;
  /** A scheme of the next lower order that begins with the same flows. */
  worker?: Scheme;
}

const palindrome = (...half: number[]) => [...half, ...half.toReversed()];
const symmetric = (...half: number[]) => [...half, ...half.toReversed().slice(1)];

const TRIPLE_JUMP = 1 / (2 - Math.cbrt(2));

// deno-fmt-ignore
const PP34 = {
  order: 3,
  shares: palindrome(0.268330095781759925, 0.919661523017399857, -0.187991618799159782),
  threeFlows: palindrome(
    0.461601939364879971, -0.266589223588183997, -0.360420727960349671,
    -0.0678710530507800810, 0.0924576733143338350, 0.579154058410941403,
    -0.0958868852260720250, 0.674131550273850162, 0.483422668461380403,
  ),
  worker: {
    order: 2,
    shares: [0.268330095781759925, 0.683368274569431595, 0.731669904218240075, 0.316631725430568405],
  },
};

// deno-fmt-ignore
const EMB43 = {
  order: 4,
  shares: palindrome(
    0.125962888700250514, 0.333588446797901933, 0.751193431379145450, -0.338296598434303506, 0.127551831557005609,
  ),
  worker: {
    order: 3,
    shares: [
      0.125962888700250514, 0.333588446797901933, 0.751193431379145450, -0.338296598434303506, 0,
      0.261153550449697153, -0.242703571757396124, 0.596114052266110425, 0.365547251678000160, 0.147440548920593995,
    ],
  },
};

// deno-fmt-ignore
const PP56 = {
  order: 5,
  shares: palindrome(
    0.201651044312324230, 0.578800656272664932, 0.562615975356569200, 0.273128836056524479,
    0.253874038247554845, -0.102733803148432142, -0.835351693190370636, 0.068014946093165092,
  ),
  worker: {
    order: 4,
    shares: [
      0.201651044312324230, 0.578800656272664932, 0.562615975356569200, 0.273128836056524479,
      0.253874038247554845, -0.102733803148432142, -0.726560425753743689, -0.800888361904193390,
      -0.0944858667147550235, 0.259957296127666422, 0.246962230324312930, 0.594143062900597984,
      0.5559430042277375075, 0.197592313695171715,
    ],
  },
};

// Blanes and Moan, J. Comput. Appl. Math. 142, 313 (2002), the schemes S6 and S10.
// deno-fmt-ignore
const BLANES_MOAN4 = {
  order: 4,
  shares: symmetric(
    0.0792036964311954608, 0.209515106613361891, 0.353172906049773948, -0.143851773179818077,
    -0.0420650803577191948, 0.434336666566456186, 0.2193769557534995720,
  ),
  worker: {
    order: 3,
    shares: [
      0.0792036964311954608, 0.209515106613361891, 0.353172906049773948, 0.634279607840446390,
      -0.351497633364616918, -0.0576123055740887430, 0.919121030883647509, 0.213817591120280462,
    ],
  },
};

// deno-fmt-ignore
const BLANES_MOAN6 = {
  order: 6,
  shares: symmetric(
    0.0502627644003922, 0.148816447901042, 0.413514300428344, -0.132385865767784,
    0.0450798897943977, 0.067307604692185, -0.188054853819569, 0.432666402578175,
    0.541960678450780, -0.016404589403618, -0.7255255585086898,
  ),
};

export const SCHEMES = {
  "lie": { order: 1, shares: [1, 1] },
  "strang": { order: 2, shares: symmetric(0.5, 1) },
  "yoshida": { order: 4, shares: symmetric(TRIPLE_JUMP / 2, TRIPLE_JUMP, (1 - TRIPLE_JUMP) / 2, 1 - 2 * TRIPLE_JUMP) },
  "pp34": PP34,
  "emb43": EMB43,
  "pp56": PP56,
  "blanes-moan4": BLANES_MOAN4,
  "blanes-moan6": BLANES_MOAN6,
  "pp34-worker": PP34.worker,
  "emb43-worker": EMB43.worker,
  "pp56-worker": PP56.worker,
  "blanes-moan4-worker": BLANES_MOAN4.worker,
} satisfies Record<string, Scheme>;

/** Whether no flow is ever run backwards, which damping and noise do not allow. */
export const runsForwards = ({ shares }: Scheme) => shares.every((share) => share >= 0);
