import { cpus } from "node:os";
import { join } from "node:path";
import { emitC } from "../core/kernels/generator/emit_c.ts";
import { buildKernels } from "../core/kernels/instruction_set.ts";
import { openKernels } from "../workers/native_backend.ts";
import { cachedBuild } from "./build_cache.ts";

const FLAGS = ["-O2", "-ffp-contract=fast", "-fno-math-errno", "-fPIC", "-shared"];
const FOR_THIS_CPU = Deno.build.arch === "x86_64" ? "-march=native" : "-mcpu=native";

/** A column of a large grid touches one page per point, which small pages make several times slower. */
const HUGE_PAGES = `
#ifdef __linux__
#include <sys/mman.h>
#endif
void prefer_huge_pages(void *start, uintptr_t bytes) {
#ifdef MADV_HUGEPAGE
  madvise(start, bytes, MADV_HUGEPAGE);
#endif
}
`;

/** Machines that share a home folder must not share a library. Virtual ones can differ in their flags alone. */
function describeCpu(): string {
  try {
    return Deno.readTextFileSync("/proc/cpuinfo").match(/^(flags|Features).*$/m)![0];
  } catch {
    return cpus()[0]?.model ?? "";
  }
}

async function runCompiler(compiler: string, args: string[]): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command(compiler, { args, stdin: "null" }).output();
  const text = new TextDecoder().decode(success ? stdout : stderr);
  if (!success) throw new Error(`${compiler} failed: ${text.match(/^.*error.*$/m)?.[0] ?? text.split("\n")[0]}`);
  return text;
}

async function widestVector(compiler: string): Promise<number> {
  const macros = await runCompiler(compiler, [FOR_THIS_CPU, "-dM", "-E", "-x", "c", "-"]);
  return macros.includes("__AVX512F__") ? 8 : macros.includes("__AVX__") ? 4 : 2;
}

const libraryIn = (folder: string) => join(folder, "kernels.so");

function loads(folder: string): boolean {
  try {
    openKernels(libraryIn(folder)).close();
    return true;
  } catch {
    return false;
  }
}

/**
 * Compiles the kernels for this processor unless the cache has them, and returns the library's path.
 * `width` overrides the number of lanes in a vector.
 */
export async function buildNativeLibrary(width?: number): Promise<string> {
  const compiler = Deno.env.get("CC") || "cc";
  return libraryIn(
    await cachedBuild({
      kind: "kernels",
      sources: ["core/kernels", "server/native_build.ts"],
      settings: [width, compiler, describeCpu()],
      isSound: loads,
      async make(folder) {
        const source = join(folder, "kernels.c");
        await Deno.writeTextFile(source, emitC(buildKernels(width ?? await widestVector(compiler))) + HUGE_PAGES);
        await runCompiler(compiler, [...FLAGS, FOR_THIS_CPU, source, "-o", libraryIn(folder), "-lm"]);
        openKernels(libraryIn(folder)).close();
      },
    }),
  );
}
