/** Files to and from NumPy, h5py, xarray and Pillow, through the command line and the server. */
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { planText } from "../../core/models/registry.ts";
import { snapshot } from "../../core/run/outputs.ts";
import { loadData } from "../../core/spec/data/loading.ts";
import { readSpec } from "../../server/cli/spec_input.ts";
import { exportFolder } from "../../server/cli/format_commands.ts";
import { FolderArchive } from "../../server/storage/folder_archive.ts";
import { lastStateOf } from "../../server/storage/last_state.ts";
import { RunFolder } from "../../server/storage/run_folder.ts";
import { newFolder, work } from "../support/folders.ts";
import { describeWith } from "../support/needs.ts";
import { cli, freshPath, PROJECT, runCli, specFile } from "../support/processes.ts";
import { python, READERS } from "../support/python.ts";
import { reach, serve } from "../support/server.ts";
import { evolve, results } from "../support/specs.ts";

const GRID = { points: [12, 10], bounds: [[-4, 5], [-3, 3.5]] };
const SOURCE = {
  ...{ name: "source", grid: GRID, potential: "x^2 / 2 + y^2", interaction: 2, initial: "exp(-x^2 / 2 - y^2 + i * x)" },
  ...{ stages: [evolve(0.2, { dt: 0.01 })], output: { framesEvery: 0.1, seriesEvery: 0.05 } },
};
const startingFrom = (entry, more = {}) => ({
  ...SOURCE,
  data: { start: entry },
  initial: "start",
  output: { precision: "double" },
  ...more,
});
const frameOf = (path, index) =>
  snapshot(new FolderArchive(path, new RunFolder(path).plan()).field(index), Float64Array);

async function loaded(entry) {
  const { files } = await readSpec(specFile(startingFrom(entry)));
  return loadData(entry, files, ["data", "start"]);
}

async function firstFrameFrom(entry) {
  const { text, files } = await readSpec(specFile(startingFrom(entry))), plan = await planText(text, { files });
  expect(plan.outline.warnings.join()).not.toContain("resampled");
  const folder = await newFolder(plan.spec);
  await work(folder);
  return frameOf(folder.path, 0);
}

describeWith("NumPy, h5py, xarray, h5netcdf and Pillow", READERS, "files", () => {
  let source, out;
  beforeAll(async () => {
    await work(source = await newFolder(SOURCE));
    out = freshPath();
    for (const format of ["npz", "hdf5", "vtk", "csv", "png", "wdata"]) {
      await exportFolder(source.path, { format, out });
    }
  });

  test("NumPy, h5py and xarray read in every export what xarray reads in the run", async () => {
    const found = await python(
      `
import h5py, re, xarray as xr, xml.etree.ElementTree as xml
from PIL import Image
run = xr.open_zarr(${JSON.stringify(source.path)}); psi = run.psi.values
energy = xr.open_zarr(${JSON.stringify(source.path)}, group="series/0").energy
npz, h5 = np.load("source.npz"), h5py.File("source.h5")
for name, file in dict(npz=npz, h5py=h5).items():
    found[name] = [np.array_equal(file[key][...], run[key]) for key in ["psi", "x", "y", "time", "stage"]]
    found[name] += [str(file["psi"].dtype), np.array_equal(file["series/0/energy"][...], energy)]
netcdf = lambda **keys: xr.open_dataset("source.h5", engine="h5netcdf", **keys)
found["xarray"] = [bool(netcdf().psi.equals(run.psi.compute())), bool(netcdf(group="series/0").energy.equals(energy.compute())), netcdf().title]
table = np.genfromtxt("source_0002.csv", delimiter=",", names=True).reshape(12, 10)
series = np.genfromtxt("source_series_0.csv", delimiter=",", names=True)
found["csv"] = [np.array_equal(a, b) for a, b in [(table["psi_re"] + 1j * table["psi_im"], psi[2]), (table["y"][3], run.y), (series["energy"], energy)]]
found["pvd"] = [[float(each.get("timestep")), each.get("file")] for each in xml.parse("source.pvd").iter("DataSet")][-1]
head, raw = open("source_0002.vti", "rb").read().split(b'<AppendedData encoding="raw">_', 1)
image = xml.fromstring(head + b"</VTKFile>").find("ImageData")
arrays = {each.get("Name"): np.frombuffer(raw, "<f4", 120, int(each.get("offset")) + 8).reshape(10, 12).T for each in image.iter("DataArray")}
found["vti"] = [image.get(key) for key in ["WholeExtent", "Origin", "Spacing"]] + [np.array_equal(arrays["psi_re"] + 1j * arrays["psi_im"], psi[2])]
light = np.asarray(Image.open("source_psi_0002.png").convert("L"))
row, column = np.unravel_index(light.argmax(), light.shape)
found["png"] = [int(column) * 12 // light.shape[1], 9 - (int(row) + 1) * 10 // light.shape[0]] == [int(i) for i in np.unravel_index(abs(psi[2]).argmax(), (12, 10))]`,
      out,
    );
    const same = [true, true, true, true, true, "complex64", true];
    expect(found).toMatchObject({
      npz: same,
      h5py: same,
      xarray: [true, true, "source"],
      csv: [true, true, true],
      png: true,
    });
    expect([found.pvd, found.vti]).toEqual([[0.2, "source_0002.vti"], [
      "0 11 0 9 0 0",
      "-4 -3 0",
      "0.75 0.65 1",
      true,
    ]]);
  });

  test.each(["source.npz", "source.h5", "source_0001.csv", "source.wtxt"])(
    "a frame comes back from %s as it was",
    async (name) => {
      expect(await firstFrameFrom({ file: join(out, name), ...!name.endsWith("csv") && { frame: 1 } })).toEqual(
        frameOf(source.path, 1),
      );
    },
  );

  test("a run's last state comes back with every digit, from its folder and from an export", async () => {
    const whole = snapshot((await lastStateOf(source)).field(0), Float64Array), exact = freshPath();
    expect(whole).not.toEqual(frameOf(source.path, 2));
    expect(Float64Array.from(whole, Math.fround)).toEqual(frameOf(source.path, 2));
    expect((await cli(["export", source.path, "--format", "hdf5", "--checkpoint", "--out", exact])).code).toBe(0);
    for (const file of [source.path, join(exact, "source.h5")]) expect(await firstFrameFrom({ file })).toEqual(whole);
    expect(await firstFrameFrom({ file: source.path, frame: -2 })).toEqual(frameOf(source.path, 1));
  });

  test("what they write is read, in either order of axes and bytes, and in single precision", async () => {
    const { folder, names } = await python(`
import h5py, itertools, xarray as xr
from PIL import Image
x, y = np.array([0, 1, 3.]), np.array([-1, 0, 1, 2.])
real = np.arange(12.).reshape(3, 4)
names = found["names"] = []
def named(name): names.append(name); return name
for order, end, kind in itertools.product("CF", "<>", ["f4", "f8", "c8", "c16", "i2"]):
    np.save(named(f"{order}{ord(end)}{kind}.npy"), np.array(real * (1 - 2j if "c" in kind else 1), end + kind, order=order))
np.savez_compressed(named("compressed.npz"), V=np.asfortranarray(real[::-1]), x=x[::-1], y=y, note="text")
np.savez(named("frames.npz"), psi=np.asfortranarray([0 * real, real]), time=[0, 1], x=x, y=y)
np.savetxt(named("matrix.txt"), real, header="A potential")
for kind in [">f4", ">c16"]:
    with h5py.File(named(f"plain{kind[1:]}.h5"), "w") as file:
        file.create_dataset("in/group", data=np.array(real * (1 - 2j if "c" in kind else 1), kind), compression="gzip")
        file["elsewhere"] = h5py.ExternalLink("other.h5", "/")
xr.Dataset({"V": (("y", "x"), real.T.astype("f4"))}, {"x": x, "y": y}).to_netcdf(named("turned.nc"), engine="h5netcdf")
xr.Dataset({"V": (("x", "y"), real)}, {"x": x, "y": y}).to_netcdf(
    named("packed.nc"), engine="h5netcdf", encoding={"V": dict(dtype="i2", scale_factor=0.25, add_offset=3, _FillValue=-99)})
grey = Image.fromarray(np.uint8(real.T[::-1] * 17))
for mode in ["L", "RGB", "RGBA", "P"]: grey.convert(mode).save(named(f"{mode}.png"))
grey.quantize(12).save(named("few.png"), bits=4)
Image.fromarray(np.uint16(real.T[::-1] * 17 * 257)).save(named("deep.png"))
Image.fromarray(real.T[::-1] > 4).save("bits.png")
Image.new("LA", (2, 2)).save("clear.png")
open("cut.h5", "wb").write(open("turned.nc", "rb").read()[:900])
with h5py.File("lzf.h5", "w") as file: file.create_dataset("psi", data=np.ones((99, 99)), compression="lzf")
with h5py.File("huge.h5", "w") as file: file.create_dataset("psi", (10**5, 10**5), "f8", chunks=(10, 10))`);
    const wanted = [...Array(12).keys()];
    expect(names).toHaveLength(33);
    for (const name of names) {
      const { shape, re, im, axes } = await loaded({ file: join(folder, name) }), scale = name.endsWith("png") ? 15 : 1;
      expect([name, shape, [...re].map((value) => value * scale)]).toEqual([
        name,
        [3, 4],
        wanted.map((value) => expect.closeTo(value, 12)),
      ]);
      expect(im && [...im].map((value) => value + 0)).toEqual(
        /c(8|16)/.test(name) ? wanted.map((value) => 0 - 2 * value) : undefined,
      );
      if (/np[z]|nc$/.test(name)) expect([...axes[0].nodes]).toEqual([0, 1, 3]);
    }
    expect([...(await loaded({ file: join(folder, "bits.png") })).re]).toEqual(
      wanted.map((value) => Number(value > 4)),
    );
    for (
      const [name, message] of [["clear.png", /transparent/], ["cut.h5", /cut short/], [
        "lzf.h5",
        /another filter than gzip/,
      ], [
        "huge.h5",
        /80 GB, and the limit/,
      ], ["none.h5", /not there/]]
    ) {
      await expect(loaded({ file: join(folder, name) })).rejects.toThrow(message);
    }
  });

  test("the manual's examples run", async () => {
    const page = Deno.readTextFileSync(join(PROJECT, "docs/files.md")),
      block = (start) => page.match(new RegExp(`\n\`{3}\\w*\n(${start}[^\`]*)`))[1];
    const { folder } = await python(`
from PIL import Image
x = np.arange(-8, 8, 0.125)
np.save("start.npy", np.exp(-x[:, None]**2 - x**2) + 0j)
Image.fromarray(np.uint8(255 * np.eye(9))).save("walls.png")`);
    Deno.writeTextFileSync(join(folder, "spec.json"), block("\\{"));
    Deno.writeTextFileSync(join(folder, "ramp.csv"), block("time"));
    const commands = ["coldcloud run spec.json --out my-run", ...block("coldcloud export").trim().split("\n")];
    for (const command of commands) {
      expect(await cli(command.split("#")[0].trim().split(" ").slice(1), { INIT_CWD: folder })).toMatchObject({
        code: 0,
      });
    }
  });

  test("a large file goes to a server with its spec and stays with the run, and a server reads no path", async () => {
    const { folder } = await python(
      `x = np.linspace(-4, 5, 600)[:, None]; np.save("wide.npy", np.exp(-x**2 - np.linspace(-3, 3.5, 500)**2 + 1j * x))`,
    );
    const file = join(folder, "wide.npy"),
      spec = startingFrom({ file, bounds: GRID.bounds }),
      local = await runCli(spec);
    expect(local.warnings).toContain("data.start is resampled from its 600 × 500 points to the grid's 12 × 10");
    await using server = await serve();
    for (const file of [spec.data.start.file, source.path, join(out, "source.h5")]) {
      await expect(server.submit(startingFrom({ file }))).rejects.toThrow(/is not attached/);
    }
    const { id } = (await cli(["submit", specFile(spec), "--json", "--server", server.link])).json();
    Deno.removeSync(file);
    expect(results(await reach(server.runner, id, "completed"))).toEqual(results(local));
    const stored = join(server.data, "runs", id, "spec.json");
    expect(Deno.statSync(stored).size).toBeLessThan(2000);
    expect(results((await cli(["run", stored, "--json", "--out", freshPath()])).json())).toEqual(results(local));
    await reach(server.runner, await server.runner.fork(id, { duration: 0.1 }), "completed");
    Deno.writeFileSync(join(folder, "served.npz"), await (await server.runner.export(id, "npz")).bytes());
    expect(await firstFrameFrom({ file: join(folder, "served.npz"), frame: 0 })).toEqual(frameOf(local.out, 0));
  });
});
