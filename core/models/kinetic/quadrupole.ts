/** The response to a quadrupole kick in a round trap. */
import type { Exhibit } from "../../run/outputs.ts";
import type { Numbers, Tracker } from "../stepping/watch.ts";
import { fitRelaxation, FREQUENCIES, polesOf, secondOrderSpectrum } from "./theory/response.ts";

/** The one relaxation time that fits Im Q(ω) best, and the mode that it gives. */
export function describeSpectrum(spectrum: number[], omega: number): { mode: Numbers; exhibit: Exhibit } {
  const tau = fitRelaxation(spectrum), { frequency, damping } = polesOf(tau);
  return {
    mode: { fittedRelaxationTime: tau / omega, modeFrequency: frequency * omega, modeDamping: damping * omega },
    exhibit: {
      ...{
        kind: "curve",
        title: "Spectrum of the response",
        x: { name: "frequency over the trap's", values: FREQUENCIES },
      },
      lines: { "Im Q": spectrum, "with one relaxation time": FREQUENCIES.map((own) => secondOrderSpectrum(tau, own)) },
    },
  };
}

/** The first ⟨r²⟩, the last sample's phase of the trap and response, and the transform up to it. */
type Memory = { size: number; phase: number; response: number; spectrum: number[] };

export const quadrupoleTracker =
  ({ kick, omega }: { kick: number; omega: number }, startTime: number): Tracker => ({ time, observables }, memory) => {
    const [x, y, z] = ["x", "y", "z"].map((axis) =>
      observables[`width_${axis}`] ** 2 + observables[`centre_${axis}`] ** 2
    );
    const last = memory as Memory | undefined ??
      { size: x + y + z, phase: 0, response: 0, spectrum: FREQUENCIES.map(() => 0) };
    const phase = omega * (time - startTime), response = (x - y) / last.size * omega / kick;
    const spectrum = FREQUENCIES.map((own, i) =>
      last.spectrum[i] +
      (phase - last.phase) / 2 * (response * Math.sin(own * phase) + last.response * Math.sin(own * last.phase))
    );
    return {
      ...{ values: { response }, memory: { size: last.size, phase, response, spectrum } satisfies Memory },
      exhibits: () => phase ? [describeSpectrum(spectrum, omega).exhibit] : [],
      result: () => ({ observables: describeSpectrum(spectrum, omega).mode }),
    };
  };
