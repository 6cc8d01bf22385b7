/** Paints a picture whose first axis runs right and whose second runs up. `pixel` gives each value's 0xAABBGGRR. */
export function paint(
  columns: number,
  rows: number,
  pixel: (index: number) => number,
  canvas = document.createElement("canvas"),
) {
  if (canvas.width !== columns || canvas.height !== rows) Object.assign(canvas, { width: columns, height: rows });
  const image = new ImageData(columns, rows), pixels = new Uint32Array(image.data.buffer);
  for (let i = 0, index = 0; i < columns; i++) {
    for (let j = rows - 1; j >= 0; j--) pixels[j * columns + i] = pixel(index++);
  }
  canvas.getContext("2d")!.putImageData(image, 0, 0);
  return canvas;
}
