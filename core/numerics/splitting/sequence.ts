/** Turns a scheme's table into the flows of one step, for an equation of any number of flows. */
import type { Scheme, Shares } from "./schemes.ts";

/** One flow, followed for a share of the step. The clock runs during flow 0, and stands still during the others. */
export interface Substep {
  flow: number;
  share: number;
}

/** Shares below this are what rounding leaves of a zero. */
const NO_SHARE = 1e-14;

/**
 * A scheme of two flows is a chain of the simplest step and its mirror image, and keeps its order whatever that step
 * is made of (McLachlan, SIAM J. Sci. Comput. 16, 151, 1995). So further flows go between the table's A and B.
 */
function withFlowsBetween(shares: Shares, flows: number): Substep[] {
  let link = 0;
  return shares.flatMap((share, i) => {
    link = share - link;
    const between = Array.from({ length: flows - 2 }, (_, j) => ({ flow: j + 1, share: link }));
    return i % 2 ? [{ flow: flows - 1, share }, ...between.reverse()] : [{ flow: 0, share }, ...between];
  });
}

/** Drops empty substeps, and joins neighbours of one flow. */
function tidy(substeps: readonly Substep[]): Substep[] {
  const joined: Substep[] = [];
  for (const { flow, share } of substeps.filter(({ share }) => Math.abs(share) > NO_SHARE)) {
    if (joined.at(-1)?.flow === flow) joined.at(-1)!.share += share;
    else joined.push({ flow, share });
  }
  return joined;
}

export function substepsOf({ shares, threeFlows, mirrored }: Scheme, flows: number): Substep[] {
  const substeps = flows === 3 && threeFlows
    ? threeFlows.map((share, i) => ({ flow: i % 3, share }))
    : withFlowsBetween(shares, flows);
  return tidy(mirrored ? substeps.map(({ flow, share }) => ({ flow: flows - 1 - flow, share })) : substeps);
}

/** The share of the step that the clock shows after these. */
export const clockAfter = (substeps: readonly Substep[]) =>
  substeps.reduce((clock, { flow, share }) => flow ? clock : clock + share, 0);

/** How many substeps two sequences have in common at their start. */
export function sharedStart(a: readonly Substep[], b: readonly Substep[]): number {
  return a.findIndex(({ flow, share }, i) => flow !== b[i]?.flow || share !== b[i].share);
}
