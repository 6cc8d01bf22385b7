/** A well on a line. An absorber is further elements of complex length: von Winckel (2011), Chapter 4. */
import type { Machine } from "../../../kernels/machine.ts";
import { ComplexBand } from "../../../numerics/complex_band.ts";
import { eigensystemBytes, levelsOf } from "../../../numerics/dense/hermitian.ts";
import * as C from "../../../numerics/formula/complex.ts";
import { evenEdges, LineElements } from "../../../numerics/meshes/line_elements.ts";
import { joined } from "../../../numerics/vectors.ts";
import { functionOf, type Layout, signed, type Space } from "./space.ts";

export interface Line {
  min: number;
  max: number;
  elements: number;
  order: number;
  levels: number;
  kinetic: number;
  /**
   * V0 and then the fields' X, each with its key. Within an absorber they are `continued`, as functions of x + i y, or
   * else held.
   */
  terms: { key: string; formula: C.Complex; continued?: C.Complex }[];
  absorber?: { length: number; angle: number };
}

export function meshOf({ min, max, elements, order, absorber }: Line): LineElements {
  const further = absorber
    ? evenEdges(max, max + absorber.length, Math.ceil(elements * absorber.length / (max - min) - 1e-9))
    : [];
  return new LineElements([...evenEdges(min, max, elements), ...further.slice(1)], order);
}

function open(machine: Machine, line: Line, mesh: LineElements): Space {
  const { elements, order, max, kinetic, absorber: { angle } = { angle: 0 } } = line, { nodes } = mesh;
  const size = nodes.length - 2,
    real = elements * order - 1,
    angleOf = (element: number) => element < elements ? 0 : angle;
  const { sizes, angles } = mesh.turnedWeights(angleOf), cells = mesh.weights((element) => Number(element < elements));
  const still = mesh.curvature(kinetic, 1, size + 1, angleOf);
  const drives = line.terms.slice(1).map(() => new ComplexBand(new Int32Array(size).map((_, i) => i + 1)));
  line.terms.forEach(({ key, formula, continued }, t) => {
    const plain = functionOf(formula.re, key),
      parts = continued && C.parts(continued).map((part) => functionOf(part, key));
    nodes.subarray(1, -1).forEach((x, i) => {
      const depth = x - max,
        [re, im] = depth > 0 && parts
          ? parts.map((part) => part(max + depth * Math.cos(angle), depth * Math.sin(angle)))
          : [plain(Math.min(x, max)), 0];
      (t ? drives[t - 1] : still).add(i, i, re, im);
    });
  });
  const entries = new Float64Array(real * real);
  still.forEach((i, j, entry) => i < real && j < real && (entries[i * real + j] = entry));
  const { values, vectors } = levelsOf(machine, real, (i, j) => entries[i * real + j]);
  const threshold = line.absorber ? functionOf(line.terms[0].formula.re, "potential")(max) : -Infinity;
  const bound = values.filter((value) => value < threshold).length, count = Math.max(line.levels, bound);
  return {
    ...{
      still,
      drives,
      bound,
      cells,
      exhibits: [],
      inside: cells.map((cell, i) => i > real ? cell / sizes[i] : 1).slice(1, -1),
    },
    levels: {
      values: values.slice(0, count),
      vectors: vectors.slice(0, count).map((own) => joined([signed(own)], size)),
    },
    project(z) {
      const parts = C.parts(z).map((part) => functionOf(part, "state"));
      const state = joined(
        parts.map((part) => nodes.slice(1, -1).map((x, i) => i < real ? part(x) * Math.sqrt(sizes[i + 1]) : 0)),
        2 * size,
      );
      return { state, share: 1 };
    },
    valuesOf(state) {
      const values = new Float64Array(2 * nodes.length);
      for (let i = 1; i <= size; i++) {
        const [cos, sin] = [Math.cos(angles[i] / 2), Math.sin(angles[i] / 2)], root = Math.sqrt(sizes[i]);
        values[i] = (cos * state[i - 1] + sin * state[size + i - 1]) / root;
        values[nodes.length + i] = (cos * state[size + i - 1] - sin * state[i - 1]) / root;
      }
      return values;
    },
  };
}

export function lineLayout(line: Line): Layout {
  const mesh = meshOf(line), { nodes } = mesh, size = nodes.length - 2, step = (nodes.at(-1)! - line.min) / (size + 1);
  const isEven = nodes.every((x, i) => Math.abs(x - line.min - i * step) < 1e-9 * step);
  return {
    axes: [{ name: "x", points: nodes.length, first: line.min, step, ...!isEven && { nodes: [...nodes] } }],
    ...{ size, reach: line.order, isTruncated: false, bytes: 3 * eigensystemBytes(size) },
    open: (machine) => open(machine, line, mesh),
  };
}
