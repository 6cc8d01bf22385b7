import { Int, type Kernel, LARGEST_VECTOR_ANGLE, type Local, type Operation, type Statement } from "./language.ts";

/** Prints kernels as C with GNU vector types. The last one is exported, with the heap as an extra first parameter. */
export function emitC(kernels: readonly Kernel[]): string {
  return prelude(kernels[0].width) + kernels.map((kernel, i) => emitKernel(kernel, i === kernels.length - 1)).join("");
}

const X86_EXCEEDS: Record<number, string> = {
  2: "_mm_movemask_pd(_mm_cmpnle_pd(a, b))",
  4: "_mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_NLE_UQ))",
  8: "_mm512_cmp_pd_mask(a, b, _CMP_NLE_UQ)",
};

const prelude = (width: number) =>
  `#include <math.h>
#include <stdint.h>
#define WIDTH ${width}
typedef double vec __attribute__((vector_size(8 * WIDTH), may_alias));
typedef vec __attribute__((aligned(8))) unaligned;
typedef uint64_t bits __attribute__((vector_size(8 * WIDTH)));
typedef int32_t __attribute__((may_alias)) word;
#define SPLAT(x) {${Array(width).fill("x")}}
#define SELECT(yes, no, mask) (vec)(((bits)(yes) & (bits)(mask)) | ((bits)(no) & ~(bits)(mask)))
#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (bits){__VA_ARGS__})
#endif
#ifdef __x86_64__
#include <immintrin.h>
#define MIN(a, b) _mm${width > 2 ? 64 * width : ""}_min_pd(b, a)
#define MAX(a, b) _mm${width > 2 ? 64 * width : ""}_max_pd(b, a)
#define SQRT(a) _mm${width > 2 ? 64 * width : ""}_sqrt_pd(a)
#define EXCEEDS(a, b) ${X86_EXCEEDS[width]}
#else
#define MIN(a, b) SELECT(b, a, b < a)
#define MAX(a, b) SELECT(b, a, a < b)
static inline vec SQRT(vec a) { for (int i = 0; i < WIDTH; i++) a[i] = sqrt(a[i]); return a; }
static inline int EXCEEDS(vec a, vec b) { int any = 0; for (int i = 0; i < WIDTH; i++) any |= !(a[i] <= b[i]); return any; }
#endif
static void wrap_angle(double *x) { if (fabs(*x) > ${LARGEST_VECTOR_ANGLE}) *x = atan2(sin(*x), cos(*x)); }
`;

const name = (local: Local) => `v${local.index}`;

function emitKernel(kernel: Kernel, exported: boolean): string {
  // The entry takes 32-bit parameters, which Deno passes without boxing.
  const parameters = kernel.parameters.map((p) => `, ${exported ? "uint32_t" : "int64_t"} p${p.index}`).join("");
  const locals = kernel.locals.map((local) =>
    `${local instanceof Int ? "int64_t" : "vec"} ${name(local)}` +
    (local.index < kernel.parameters.length ? ` = p${local.index};` : ";")
  );
  const linkage = exported ? "" : "static __attribute__((noinline)) ";
  return `${linkage}void ${kernel.name}(char *heap${parameters}) {\n${locals.join(" ")}\n${block(kernel.body)}}\n`;
}

function block(statements: Statement[]): string {
  return statements.map((statement) => emitStatement(statement) + "\n").join("");
}

function emitStatement(s: Statement): string {
  switch (s.kind) {
    case "operation":
      return `${s.target ? name(s.target) + " = " : ""}${expression(s)};`;
    case "repeat":
      return `do {\n${block(s.body)}} while (${name(s.again)});`;
    case "branch":
      return `if (${name(s.condition)}) {\n${block(s.yes)}} else {\n${block(s.no)}}`;
    case "call":
      return `${s.kernel.name}(heap, ${s.args.map(name)});`;
  }
}

function literal(value: number): string {
  if (Number.isFinite(value)) return value.toExponential();
  return Number.isNaN(value) ? "NAN" : value > 0 ? "INFINITY" : "-INFINITY";
}

function expression({ op, args, immediate }: Operation): string {
  const [a, b, c] = args.map(name);
  const address = `(heap + ${a} + ${immediate})`;
  switch (op) {
    case "copy":
      return a;
    case "int":
      return `${immediate}`;
    case "splat":
      return `(vec)SPLAT(${literal(Number(immediate))})`;
    case "splatBits":
      return `(vec)(bits)SPLAT(${immediate}ull)`;
    case "loadInt":
      return `*(word *)${address}`;
    case "load":
      return `*(unaligned *)${address}`;
    case "broadcast":
      return `(vec)SPLAT(*(double *)${address})`;
    case "store":
      return `*(vec *)${address} = ${b}`;
    case "prefetch":
      return `__builtin_prefetch(${address}, 0, 3)`;
    case "wrapAngle":
      return `wrap_angle((double *)${address})`;
    case "plus":
    case "add":
      return `${a} + ${b}`;
    case "minus":
    case "sub":
      return `${a} - ${b}`;
    case "times":
    case "mul":
      return `${a} * ${b}`;
    case "quotient":
    case "div":
      return `${a} / ${b}`;
    case "below":
      return `${a} < ${b}`;
    case "mulAdd":
      return `${a} * ${b} + ${c}`;
    case "negMulAdd":
      return `${c} - ${a} * ${b}`;
    case "min":
    case "max":
    case "sqrt":
    case "exceeds":
    case "select":
      return `${op.toUpperCase()}(${args.map(name)})`;
    case "lt":
      return `(vec)(${a} < ${b})`;
    case "le":
      return `(vec)(${a} <= ${b})`;
    case "eq":
      return `(vec)(${a} == ${b})`;
    case "and":
      return `(vec)((bits)${a} & (bits)${b})`;
    case "or":
      return `(vec)((bits)${a} | (bits)${b})`;
    case "xor":
      return `(vec)((bits)${a} ^ (bits)${b})`;
    case "shiftLeft":
      return `(vec)((bits)${a} << ${immediate})`;
    case "shiftRight":
      return `(vec)((bits)${a} >> ${immediate})`;
    case "shuffle":
      return `SHUFFLE(${a}, ${b}, ${immediate})`;
  }
}
