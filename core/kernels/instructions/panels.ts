/** The potential of flat, evenly charged panels, one in each lane. */
import type { Vec } from "../generator/language.ts";
import { forEachVector, type Instruction, LINE } from "./instruction.ts";
import { atan2, log } from "./vector_math.ts";

/**
 * The lines that describe eight panels. Each has four corners, of which a triangle repeats one. `outwards` are the
 * edges' normals in the plane, and `halves` twice the areas of the triangles 012 and 023.
 */
export const PANEL_LINES = { corners: 0, outwards: 12, lengths: 24, normal: 28, halves: 31, weight: 33, count: 34 };

const dot = (a: Vec[], b: Vec[]) => a[0].mul(b[0]).addProduct(a[1], b[1]).addProduct(a[2], b[2]);

/**
 * Adds weight × ∫ dS / |x - y| for `count` lines of panels to a row. It is a logarithm for each edge, less the height
 * times the solid angle (Van Oosterom and Strackee, IEEE Trans. Biomed. Eng. 30, 125).
 */
const addPanelIntegrals: Instruction = {
  operands: 3,
  body({ count, operands: [row, panels, point] }) {
    const x = [0, 1, 2].map((axis) => point.at.broadcast(8 * axis));
    forEachVector(count, [row, panels], ([out, at], offset) => {
      const read = (line: number) => at.load(line * LINE + offset);
      const vector = (line: number) => x.map((_, axis) => read(line + axis));
      const to = [0, 1, 2, 3].map((k) => vector(PANEL_LINES.corners + 3 * k).map((own, axis) => own.sub(x[axis])));
      const far = to.map((own) => dot(own, own).sqrt()), height = dot(to[0], vector(PANEL_LINES.normal)).abs();
      const edges = to.map((own, k) => {
        const both = far[k].add(far[(k + 1) % 4]), length = read(PANEL_LINES.lengths + k);
        // On the edge itself, the factor before the logarithm vanishes.
        const ratio = both.add(length).div(both.sub(length).max(both.mul(1e-17))).max(1);
        return dot(own, vector(PANEL_LINES.outwards + 3 * k)).mul(both.gt(0).and(log(ratio)));
      });
      const [[sine, cosine], [otherSine, otherCosine]] = [1, 2].map((b) => [
        height.mul(read(PANEL_LINES.halves + b - 1)),
        far[0].mul(far[b]).mul(far[b + 1]).addProduct(dot(to[0], to[b]), far[b + 1])
          .addProduct(dot(to[0], to[b + 1]), far[b]).addProduct(dot(to[b], to[b + 1]), far[0]),
      ]);
      const halfAngle = atan2(
        sine.mul(otherCosine).addProduct(cosine, otherSine).abs(),
        cosine.mul(otherCosine).subProduct(sine, otherSine),
      );
      const integral = edges.reduce((sum, edge) => sum.add(edge)).subProduct(height.mul(2), halfAngle);
      out.store(out.load(offset).addProduct(read(PANEL_LINES.weight), integral), offset);
    });
  },
};

export const panels = { addPanelIntegrals };
