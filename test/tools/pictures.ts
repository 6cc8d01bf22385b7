/** Makes the gallery's thumbnails and the README's screenshot from real runs of the presets. */
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { COLOUR_MAPS, PHASE_MAP, SIGNED_MAP } from "../../core/view/colours.ts";
import { basisOf, dot } from "../../client/plot/orbit.ts";
import { between } from "../../core/numerics/triples.ts";
import { GALLERY_ORDER } from "../../core/presets/gallery.ts";
import { densityOf, phaseOf } from "../../core/view/view.ts";
import { RunFolder } from "../../server/storage/run_folder.ts";
import { launchBrowser, openPage } from "../support/browser.ts";
import { storedRows } from "../support/folders.ts";
import { PROJECT, sleep } from "../support/processes.ts";
import { reach, serve } from "../support/server.ts";

const WIDTH = 640, HEIGHT = 400;

/**
 * The moment to show, the part of it, and whether hue shows the phase. Or else one level of the ladders, a stack of the
 * first frames, the logarithm of a column in each stage, an exhibit's curves, or its mesh from some direction.
 */
const SHOTS = {
  "vortex-phase-diagram": { point: 23 },
  "paul-trap": { mesh: [0.9, 0.35] },
  "surface-trap": { mesh: [0.4, 0.6] },
  "shuttle-an-ion": { curve: "Voltages against the well's place" },
  "zigzag": { window: [[0.29, 0.71], [0, 1]], component: 1 },
  "fast-transport": { curve: "Voltages" },
  "phase-gate": { curve: "The laser's phase" },
  "landau-damping": { time: 8.5, window: [[0.1, 0.9], [0.25, 0.75]], component: 1 },
  "evaporative-growth": { time: 4, window: [[0.26, 0.74], [0.35, 0.65]], colours: "viridis" },
  "sloshing-in-its-cloud": { time: 3, window: [[0.1, 0.9], [0.25, 0.75]], component: 1, colours: "viridis" },
  "fermions-pushed-out": { time: 1, window: [[0.1, 0.9], [0.25, 0.75]], component: 1, colours: "cividis" },
  "bragg-side-bands": { time: 3.2, window: [[0.14, 0.86], [0, 1]] },
  "superfluid-sloshes": { time: 8, window: [[0.3, 0.62], [0.22, 0.78]], colours: "viridis" },
  "josephson-junction": { projection: "carpet", component: 0 },
  "driven-well": { projection: "carpet", component: 0, colours: "viridis" },
  "fermi-vortex": { window: [[0, 1], [0.19, 0.81]], component: 2, phase: true },
  "polarised-core": { projection: "carpet", component: 2, colours: "cividis" },
  "split-a-condensate": { projection: "carpet", window: [[0.15, 0.85]] },
  "carry-round-a-post": { time: 6, window: [[0.2, 0.8], [0.2, 0.76]], phase: true },
  "squeeze-the-trap": { projection: "carpet", window: [[0.42, 0.58]], colours: "viridis" },
  "raise-a-barrier": { projection: "carpet", window: [[0.33, 0.67]], colours: "cividis" },
  "two-modes": { projection: "carpet", window: [[0.42, 0.58]] },
  "fast-transition": { projection: "carpet", colours: "viridis" },
  "dissociation": { projection: "carpet", window: [[0, 0.4]] },
  "lens-well": { time: 4, phase: true },
  "space-time": { projection: "carpet", colours: "cividis" },
  "settling-cloud": { time: 2, window: [[0, 1], [0.19, 0.81]] },
  "smoothed-solitons": { projection: "carpet", colours: "viridis" },
  "dark-matter-halo": { time: 200, window: [[0, 1], [0.19, 0.81]], projection: "column" },
  "d-wave-collider": { time: 9, component: 1 },
  "rethermalisation": { time: 32, window: [[0.1, 0.9], [0.1, 0.9]] },
  "quadrupole-damping": { time: 0.8, window: [[0, 1], [0.19, 0.81]] },
  "fermi-quadrupole": { time: 0.8, window: [[0.1, 0.9], [0.25, 0.75]], colours: "viridis" },
  "pauli-blocking": { time: 1, window: [[0, 1], [0.19, 0.81]], colours: "viridis" },
  "towards-hydrodynamics": { time: 2.4, window: [[0.1, 0.9], [0.25, 0.75]] },
  "rubidium": { time: 60, window: [[0, 1], [0.3, 0.7]], projection: "column" },
  "dipolar-droplets": { time: 32, window: [[0.2, 0.8], [0.2, 0.8]], projection: "column" },
  "spin-domains": { time: 300, window: [[0, 1], [0.19, 0.81]], component: 0, colours: "viridis" },
  "spin-orbit": { projection: "carpet", window: [[0.22, 0.78]], component: 0 },
  "condensate-growth": { time: 130, window: [[0, 1], [0.19, 0.81]] },
  "turbulence": { time: 60, window: [[0, 1], [0.19, 0.81]], phase: true },
  "stirrer": { time: 14, window: [[0.1, 0.9], [0.25, 0.75]] },
  "stirrer-large": { time: 16, window: [[0.12, 0.88], [0.2625, 0.7375]], colours: "viridis" },
  "paddle": { time: 3, window: [[0, 1], [0.19, 0.81]], phase: true, drag: true },
  "interference": { time: 3, window: [[0.15, 0.85], [0.17, 0.83]], colours: "viridis" },
  "vortex-lattice": { time: 0, window: [[0.08, 0.92], [0.24, 0.76]], phase: true },
  "cigar": { time: 0.24, window: [[0.12, 0.88], [0.34, 0.66]], projection: "column" },
  "solitons": { projection: "carpet", window: [[0.2, 0.8]] },
  "dark-solitons": { projection: "carpet", colours: "viridis" },
  "immiscible": { time: 2, window: [[0.1, 0.9], [0.25, 0.75]], component: 0 },
  "spin-mixing": { projection: "carpet", window: [[0.27, 0.73]], component: 1, colours: "viridis" },
  "breathing-vortex": { time: 0.9, window: [[0.18, 0.82], [0.3, 0.7]], phase: true },
  "vector-solitons": { projection: "carpet", window: [[0.18, 0.92]], component: 0, colours: "viridis" },
  "soliton-crossing": { projection: "carpet", window: [[0.28, 0.86]] },
  "noise-heating": { projection: "carpet", window: [[0.3, 0.7]], colours: "cividis" },
  "scheme-comparison": { projection: "carpet", window: [[0.44, 0.58]], colours: "viridis" },
  "breather": { projection: "carpet", window: [[0.45, 0.61]] },
  "flowing-soliton": { projection: "carpet", colours: "cividis" },
  "vortex-pair": { time: 10, window: [[0, 1], [0.19, 0.81]], phase: true },
  "vortex-ring": { time: 2, window: [[0.1, 0.9], [0.25, 0.75]], colours: "viridis" },
  "open-wall": { time: 0.17, window: [[0, 1], [0.19, 0.81]], phase: true },
  "standing-wave": { time: 1, window: [[0, 1], [0.19, 0.81]], phase: true },
  "boxed-breathing": { time: 1, window: [[0.22, 0.78], [0.325, 0.675]], colours: "viridis" },
  "moving-trap": { time: 2.5, window: [[0.34, 0.66], [0.4, 0.6]], phase: true },
  "spline-breathing": { projection: "carpet", window: [[0.28, 0.72]] },
  "spline-cloud": { time: 0.8, window: [[0.1, 0.9], [0.25, 0.75]], projection: "column", axis: 1, colours: "cividis" },
  "unbounded-breather": { projection: "carpet", window: [[0.43, 0.57]], colours: "viridis" },
  "unbounded-2d": { time: 0.4, window: [[0.3, 0.7], [0.375, 0.625]], phase: true },
  "unbounded-3d": { time: 1.4, window: [[0.18, 0.82], [0.24, 0.76]], projection: "column" },
  "fractional-orders": { projection: "carpet", window: [[0.28, 0.72]], component: 0 },
  "fractional-unequal": { projection: "carpet", window: [[0.3, 0.7]], component: 1, colours: "viridis" },
  "fractional-2d": { time: 3, window: [[0.26, 0.74], [0.35, 0.65]], component: 1, phase: true },
  "top-trap": { level: 3 },
  "hydrodynamic-modes": { level: -1 },
  "cigar-modes": { level: 4 },
  "lattice-modes": { level: 4 },
  "quartic-ladder": { stack: 8, window: [[0.15, 0.85]] },
  "pt-double-well": { stack: 22, window: [[0.12, 0.88]], colours: "viridis" },
  "gain-and-loss": { window: [[0.18, 0.82], [0.3, 0.7]], phase: true },
  "four-vortices": { window: [[0.1, 0.9], [0.25, 0.75]] },
  "twelve-vortices": { window: [[0.02, 0.98], [0.2, 0.8]], colours: "viridis" },
  "shape-scan": { window: [[0.33, 0.67], [0.39, 0.61]], colours: "cividis" },
  "acceleration-race": { column: 4 },
  "too-deep": { column: 4 },
  "accelerated-stirrer": { window: [[0.14, 0.86], [0.275, 0.725]], colours: "cividis" },
};

function pixelsOf(frame, { colours = "inferno", phase }) {
  const [{ points: width }, { points: height }] = frame.axes, pixels = [];
  for (let j = height - 1; j >= 0; j--) {
    for (let i = 0; i < width; i++) {
      const share = densityOf(frame, frame.density[i * height + j]) / frame.peak;
      const hue = () => PHASE_MAP[(frame.phase[i * height + j] >> 8) ^ 128].map((part) => part * share ** 0.6);
      const signed = () =>
        SIGNED_MAP[Math.round(127.5 * (1 + Math.sqrt(share) * Math.cos(phaseOf(frame, frame.phase[i * height + j]))))];
      pixels.push(...frame.real ? signed() : phase ? hue() : COLOUR_MAPS[colours][Math.round(255 * share)], 255);
    }
  }
  return { width, height, pixels };
}

function pixelsOfShape({ axes: [{ points: width }, { points: height }], cosine, sine }) {
  const values = Math.hypot(...cosine) > Math.hypot(...sine) ? cosine : sine, peak = Math.max(...values.map(Math.abs));
  const pixels = values.flatMap((
    _,
    at,
  ) => [
    ...SIGNED_MAP[Math.round(127.5 * (1 + values[at % width * height + height - 1 - Math.floor(at / width)] / peak))],
    255,
  ]);
  return { width, height, pixels };
}

function pixelsOfStack(frames, { colours = "inferno" }) {
  const rows = frames.toReversed().map((frame) =>
    [...frame.density].flatMap((
      code,
    ) => [...COLOUR_MAPS[colours][Math.round(255 * densityOf(frame, code) / frame.peak)], 255])
  );
  return {
    width: frames[0].density.length,
    height: 20 * rows.length,
    pixels: rows.flatMap((row) => Array(20).fill(row).flat()),
  };
}

function pixelsOfMesh({ points: { x, y, z }, triangles, quadrangles, colour: { values } }, [turn, tilt]) {
  const [width, height] = [2 * WIDTH, 2 * HEIGHT], pixels = Array(width * height).fill([10, 8, 24, 255]);
  const places = x.map((_, i) => basisOf({ turn, tilt }).map((way) => dot([x[i], y[i], z[i]], way)));
  const scale = 0.46 *
    Math.min(...[width, height].map((side, u) => side / Math.max(...places.map((at) => Math.abs(at[u])))));
  const depths = pixels.map(() => -Infinity), peak = Math.max(...values.map(Math.abs));
  values.forEach((value, i) => {
    const face = 3 * i < triangles.length
      ? triangles.slice(3 * i, 3 * i + 3)
      : quadrangles.slice(4 * (i - triangles.length / 3));
    const [a, b, c, d = c] = face.slice(0, 4).map((corner) => places[corner]),
      colour = SIGNED_MAP[Math.round(127.5 * (1 + value / peak))];
    for (let k = 0; k < 1e4; k++) {
      const [u, v] = [k % 100 / 99, Math.floor(k / 100) / 99],
        [right, up, depth] = between(between(a, b, u), between(d, c, u), v);
      const at = Math.round(height / 2 - scale * up) * width + Math.round(width / 2 + scale * right),
        shade = u < 0.08 || v < 0.08 ? 0.7 : 1;
      if (depth > depths[at]) depths[at] = depth, pixels[at] = [...colour.map((part) => shade * part), 255];
    }
  });
  return { width, height, pixels: pixels.flat() };
}

/** In powers of ten, as `pixelsOfCurves` takes them. */
function curvesOf({ lines }) {
  const all = Object.values(lines), least = Math.min(...all.flat()), most = Math.max(...all.flat());
  return all.map((values) => values.map((value) => 10 ** (8 * (value - least) / (most - least) - 7.8)));
}

function pixelsOfCurves(curves) {
  const [width, height] = [2 * WIDTH, 2 * HEIGHT], pixels = Array(width * height).fill([10, 8, 24, 255]);
  const longest = Math.max(...curves.map(({ length }) => length));
  curves.forEach((values, i) => {
    for (let at = 0; at < values.length - 1; at += 0.01) {
      const [before, after] = [0, 1].map((next) => Math.log10(values[Math.floor(at) + next])),
        power = before + at % 1 * (after - before);
      const pixel = Math.round(height * (1 - power) / 9.6) * width + Math.round(width * (0.04 + 0.92 * at / longest));
      for (let k = 0; k < 36; k++) {
        pixels[pixel + k % 6 * width + Math.floor(k / 6)] = [
          ...COLOUR_MAPS.inferno[110 + (curves.length > 4 ? 35 : 45) * i],
          255,
        ];
      }
    }
  });
  return { width, height, pixels: pixels.flat() };
}

async function pixelsOfRun(
  { runner, data },
  run,
  { point, time, level, stack, column, mesh, curve, colours, phase, drag: _, ...view },
) {
  if (point !== undefined) run = `${run}.${point}`;
  const frame = (choice) => runner.frame(run, choice, { ...view, size: 1024, fine: true }),
    folder = new RunFolder(join(data, "runs", run));
  if (mesh) return pixelsOfMesh(folder.exhibits().flat().find(({ kind }) => kind === "mesh"), mesh);
  if (curve) return pixelsOfCurves(curvesOf(folder.exhibits().flat().find(({ title }) => title === curve)));
  if (level) return pixelsOfShape(folder.exhibits().flat().flatMap(({ levels = [] }) => levels).at(level).shape);
  if (stack) {
    return pixelsOfStack(await Array.fromAsync({ length: stack }, (_, index) => frame({ index })), { colours });
  }
  if (!column) return pixelsOf(await frame({ time }), { colours, phase });
  return pixelsOfCurves(
    folder.plan().outline.stages.map((_, stage) => storedRows(folder.path, stage).map((row) => row[column])),
  );
}

function toWebp({ width, height, pixels, size }) {
  const [small, large] = [[width, height], size].map(([width, height]) =>
    Object.assign(document.createElement("canvas"), { width, height })
  );
  small.getContext("2d").putImageData(new ImageData(Uint8ClampedArray.from(pixels), width, height), 0, 0);
  Object.assign(large.getContext("2d"), { imageSmoothingQuality: "high" }).drawImage(small, 0, 0, ...size);
  return large.toDataURL("image/webp", 0.85).split(",")[1];
}

/** What dragging the beam across the box at a steady speed would log. */
const dragged = (text) =>
  text.replace(
    "{",
    `{"steering": ${
      JSON.stringify(
        Array.from({ length: 150 }, (_, i) => ({ stage: 1, step: 20 * i + 1, parameters: { x0: -3 + i / 22 } })),
      )
    },`,
  );

await using server = await serve();
await using browser = await launchBrowser();
const page = await openPage(browser, server.link, { colorScheme: "dark", viewport: { width: 1280, height: 900 } });
for (const { id } of GALLERY_ORDER.filter(({ id }) => !Deno.args.length || Deno.args.includes(id))) {
  const { time, drag } = SHOTS[id],
    text = Deno.readTextFileSync(join(PROJECT, `core/presets/${id}.jsonc`));
  const run = await server.runner.submit(drag ? dragged(text) : text), wanted = time;
  await reach(
    server.runner,
    run,
    ({ status, progress }) => ["completed", "failed"].includes(status) || progress?.time > wanted + 0.3,
    120,
  );

  const webp = await page.evaluate(toWebp, { ...await pixelsOfRun(server, run, SHOTS[id]), size: [WIDTH, HEIGHT] });
  Deno.writeFileSync(join(PROJECT, `client/public/${id}.webp`), Buffer.from(webp, "base64"));
  if (id === "stirrer-large") {
    await page.goto(`${server.url}/#/runs/${run}`);
    await sleep(2000);
    await page.screenshot({ path: join(PROJECT, "docs/screenshot.jpg"), quality: 88 });
  }
  await server.runner.remove(run);
}
