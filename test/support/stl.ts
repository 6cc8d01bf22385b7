/** The twelve triangles of a box. */
export function boxTriangles(low, high) {
  return [0, 1, 2].flatMap((axis) =>
    [low, high].flatMap((end) => {
      const [u, v] = [(axis + 1) % 3, (axis + 2) % 3];
      const [a, b, c, d] = [[low, low], [high, low], [high, high], [low, high]].map(([p, q]) =>
        end.with(u, p[u]).with(v, q[v])
      );
      return [[a, b, c], [a, c, d]];
    })
  );
}

export function binaryStl(triangles, header = "") {
  const bytes = new Uint8Array(84 + 50 * triangles.length), view = new DataView(bytes.buffer);
  bytes.set(new TextEncoder().encode(header));
  view.setUint32(80, triangles.length, true);
  triangles.forEach((corners, i) =>
    corners.flat().forEach((value, k) => view.setFloat32(96 + 50 * i + 4 * k, value, true))
  );
  return bytes;
}

export function textStl(triangles, name = "part") {
  const facet = (corners) =>
    `facet normal 0 0 0\n  outer loop\n${
      corners.map((corner) => `\tvertex ${corner.join(" ")}\n`).join("")
    }  endloop\nendfacet\n`;
  return `solid ${name}\n${triangles.map(facet).join("")}endsolid ${name}\n`;
}
