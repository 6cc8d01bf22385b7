import type { Frame } from "../../core/view/view.ts";
import type { Display } from "../run/display.ts";
import { COLOUR_MAPS } from "../../core/view/colours.ts";
import { densityShares } from "./field_figures.ts";
import { basisOf } from "./orbit.ts";

const VERTEX = `#version 300 es
out vec2 screen;
void main() {
  screen = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0;
  gl_Position = vec4(screen, 0, 1);
}`;

/** Marches parallel rays through the box, either to the first surface of one density or adding up a glow. */
const FRAGMENT = `#version 300 es
precision highp float;
uniform highp sampler3D cloud;
uniform sampler2D colours;
uniform mat3 basis;
uniform vec3 halfSize;
uniform float level;
in vec2 screen;
out vec4 pixel;
const float STEPS = 128.0;
float density(vec3 p) { return texture(cloud, (0.5 + 0.5 * p / halfSize).zyx).r; }
vec3 colour(float share) { return texture(colours, vec2(share, 0.5)).rgb; }
void main() {
  vec3 origin = basis * vec3(screen, 0), ray = -basis[2] + 1e-6;
  vec3 a = (-halfSize - origin) / ray, b = (halfSize - origin) / ray, near = min(a, b), far = max(a, b);
  float stride = 2.0 / STEPS, leave = min(far.x, min(far.y, far.z)), before = 0.0;
  pixel = vec4(0);
  for (float t = max(near.x, max(near.y, near.z)); t < leave && pixel.a < 0.99; t += stride) {
    vec3 p = origin + t * ray;
    float here = density(p);
    if (level == 0.0) pixel += (1.0 - pixel.a) * vec4(colour(0.2 + 0.8 * here), 1) * (1.0 - exp(-14.0 * here * stride));
    else if (here >= level) {
      p -= ray * stride * (here - level) / (here - before);
      vec2 d = vec2(0.025, 0);
      vec3 slope = vec3(density(p + d.xyy) - density(p - d.xyy), density(p + d.yxy) - density(p - d.yxy), density(p + d.yyx) - density(p - d.yyx));
      float light = max(0.0, dot(-normalize(slope + 1e-9), basis * normalize(vec3(-0.4, 0.5, 0.8))));
      pixel = vec4(colour(0.7) * (0.3 + 0.7 * light) + 0.3 * pow(light, 40.0), 1);
    }
    before = here;
  }
}`;

/** Half the sides of a frame's box, scaled so that it fits the picture from any direction. */
export function halfSizeOf({ axes }: Frame): number[] {
  const sides = axes.map(({ points, step }) => points * step);
  return sides.map((side) => side / Math.hypot(...sides));
}

/** Draws a 3D frame on a canvas of its own, on a clear background. */
export class VolumeRenderer {
  readonly canvas = document.createElement("canvas");
  readonly #gl: WebGL2RenderingContext;
  readonly #program: WebGLProgram;

  constructor() {
    const gl = this.canvas.getContext("webgl2", { antialias: false });
    if (!gl) throw new Error("This browser has no WebGL2, which the 3D view needs; use slices and column densities");
    this.#gl = gl;
    const program = this.#program = gl.createProgram();
    for (const [type, source] of [[gl.VERTEX_SHADER, VERTEX], [gl.FRAGMENT_SHADER, FRAGMENT]] as const) {
      const shader = gl.createShader(type)!;
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    gl.useProgram(program);
    gl.pixelStorei(gl.UNPACK_ALIGNMENT, 1);
    for (const [unit, [name, target]] of ([["cloud", gl.TEXTURE_3D], ["colours", gl.TEXTURE_2D]] as const).entries()) {
      gl.activeTexture(gl.TEXTURE0 + unit);
      gl.bindTexture(target, gl.createTexture());
      gl.texParameteri(target, gl.TEXTURE_MIN_FILTER, gl.LINEAR);
      for (const wrap of [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T, gl.TEXTURE_WRAP_R]) {
        gl.texParameteri(target, wrap, gl.CLAMP_TO_EDGE);
      }
      gl.uniform1i(gl.getUniformLocation(program, name), unit);
    }
  }

  draw(frame: Frame, display: Display, pixels: number): void {
    const gl = this.#gl, uniform = (name: string) => gl.getUniformLocation(this.#program, name);
    const shares = densityShares(frame, display.log), [x, y, z] = frame.axes.map(({ points }) => points);
    const cloud = new Float32Array(frame.density.length);
    for (let i = 0; i < cloud.length; i++) cloud[i] = shares[frame.density[i]];
    if (this.canvas.width !== pixels) this.canvas.width = this.canvas.height = pixels;
    gl.viewport(0, 0, pixels, pixels);
    gl.activeTexture(gl.TEXTURE0);
    gl.texImage3D(gl.TEXTURE_3D, 0, gl.R16F, z, y, x, 0, gl.RED, gl.FLOAT, cloud);
    gl.activeTexture(gl.TEXTURE1);
    gl.texImage2D(
      gl.TEXTURE_2D,
      0,
      gl.RGB8,
      256,
      1,
      0,
      gl.RGB,
      gl.UNSIGNED_BYTE,
      Uint8Array.from(COLOUR_MAPS[display.colours].flat()),
    );
    gl.uniformMatrix3fv(uniform("basis"), false, basisOf(display).flat());
    gl.uniform3fv(uniform("halfSize"), halfSizeOf(frame));
    gl.uniform1f(uniform("level"), display.projection === "surface" ? display.level : 0);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
  }
}
