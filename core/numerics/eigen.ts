export interface Eigensystem {
  values: Float64Array;
  /** Orthonormal, in the order of the values, which is none in particular. */
  vectors: Float64Array[];
}

function dot(a: Float64Array, b: Float64Array, from: number): number {
  let sum = 0;
  for (let i = from; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Reflects the matrix to three diagonals, spoiling it. `vectors` are the rows of the transformation. */
function tridiagonalise(rows: Float64Array[]): Eigensystem & { beside: Float64Array } {
  const n = rows.length, beside = new Float64Array(n), image = new Float64Array(n);
  for (let k = 0; k + 1 < n; k++) {
    // The mirror's normal, of length √2, takes the place of the entries that it removes.
    const normal = rows[k], from = k + 1, size = Math.sqrt(dot(normal, normal, from));
    if (!size) continue;
    beside[k] = normal[from] > 0 ? -size : size;
    normal[from] -= beside[k];
    const scale = 1 / Math.sqrt(size * Math.abs(normal[from]));
    for (let i = from; i < n; i++) normal[i] *= scale;
    for (let i = from; i < n; i++) image[i] = dot(rows[i], normal, from);
    const along = dot(image, normal, from) / 2;
    for (let i = from; i < n; i++) image[i] -= along * normal[i];
    for (let i = from; i < n; i++) {
      const row = rows[i], a = normal[i], b = image[i];
      for (let j = from; j < n; j++) row[j] -= a * image[j] + b * normal[j];
    }
  }
  const vectors = rows.map((_, i) => {
    const vector = new Float64Array(n);
    vector[i] = 1;
    for (let k = i - 1; k >= 0; k--) {
      const normal = rows[k], along = dot(vector, normal, k + 1);
      for (let j = k + 1; j < n; j++) vector[j] -= along * normal[j];
    }
    return vector;
  });
  return { values: Float64Array.from(rows, (row, i) => row[i]), beside, vectors };
}

/** The rotations leave errors of 1e-14, which a propagator would add up step after step. */
function orthonormalise(vectors: Float64Array[]): void {
  vectors.forEach((vector, i) => {
    for (const other of vectors.slice(0, i)) {
      const along = dot(vector, other, 0);
      for (let j = 0; j < vector.length; j++) vector[j] -= along * other[j];
    }
    const excess = (dot(vector, vector, 0) - 1) / 2;
    for (let j = 0; j < vector.length; j++) vector[j] -= excess * vector[j];
  });
}

/** Of a real symmetric matrix, which it spoils: Householder's reduction, then QR steps with Wilkinson's shift. */
export function symmetricEigensystem(rows: Float64Array[]): Eigensystem {
  const { values: d, beside: e, vectors } = tridiagonalise(rows);
  const scale = d.reduce((most, value, i) => Math.max(most, Math.abs(value) + Math.abs(e[i])), 0);
  const isCut = (i: number) => !(Math.abs(e[i]) > Number.EPSILON * scale / 4);
  for (let last = d.length - 1; last > 0;) {
    if (isCut(last - 1)) {
      last--;
      continue;
    }
    let first = last - 1;
    while (first > 0 && !isCut(first - 1)) first--;
    const half = (d[last - 1] - d[last]) / 2, root = Math.hypot(half, e[last - 1]);
    let x = d[first] - d[last] + e[last - 1] ** 2 / (half + (half < 0 ? -root : root)), bulge = e[first];
    for (let k = first; k < last; k++) {
      const radius = Math.hypot(x, bulge), c = x / radius, s = bulge / radius, gap = d[k + 1] - d[k];
      const moved = s * (s * gap + 2 * c * e[k]);
      if (k > first) e[k - 1] = radius;
      d[k] += moved;
      d[k + 1] -= moved;
      x = e[k] = c * s * gap + (c * c - s * s) * e[k];
      if (k + 1 < last) [bulge, e[k + 1]] = [s * e[k + 1], c * e[k + 1]];
      const upper = vectors[k], lower = vectors[k + 1];
      for (let j = 0; j < upper.length; j++) {
        const a = upper[j], b = lower[j];
        upper[j] = c * a + s * b;
        lower[j] = c * b - s * a;
      }
    }
  }
  orthonormalise(vectors);
  return { values: d, vectors };
}
