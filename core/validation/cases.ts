import { ADAPTIVE_SPLITTING_CASES } from "./adaptive_splitting.ts";
import { ANDERSON_CASES } from "./anderson_acceleration.ts";
import type { Case } from "./case.ts";
import { COMPACT_ADI_CASES } from "./compact_adi.ts";
import { PARTICLE_IN_CELL_CASES } from "./condensate_particle_in_cell.ts";
import { DRIVEN_PARTICLE_CASES } from "./driven_particle.ts";
import { DSMC_CASES } from "./dsmc_collisions.ts";
import { DVR_CASES } from "./dvr_bogoliubov.ts";
import { FERMI_CASES } from "./fermi_boltzmann.ts";
import { FRACTIONAL_CASES } from "./fractional_two_component.ts";
import { GAUSSIAN_RBF_CASES } from "./gaussian_rbf_unbounded.ts";
import { GPE_CASES } from "./gpe.ts";
import { INTERACTION_CASES } from "./interactions.ts";
import { ION_TRAP_CASES } from "./ion_traps.ts";
import { MSD_BOUNDARY_CASES } from "./msd_boundary.ts";
import { CONDENSATE_CONTROL_CASES } from "./quantum_optimal_control.ts";
import { SPLINE_CASES } from "./quintic_bspline.ts";
import { CONTINUATION_CASES } from "./rbf_rotating_continuation.ts";
import { REDUCED_CONTROL_CASES } from "./reduced_optimal_control.ts";
import { RESERVOIR_CASES } from "./reservoirs.ts";
import { SEQUENCE_CASES } from "./sequences.ts";
import { RENORMALIZATION_CASES } from "./spectral_renormalization.ts";
import { SLDA_CASES } from "./slda_fermi_superfluid.ts";
import { SPH_CASES } from "./sph_madelung.ts";
import { SPINOR_CASES } from "./spinors.ts";
import { STOCHASTIC_SPLITTING_CASES } from "./stochastic_splitting.ts";
import { TRAPPED_ION_CASES } from "./trapped_ion_tools.ts";
import { WDATA_CASES } from "./wdata_format.ts";
import { ZNG_CASES } from "./zng_finite_temperature.ts";

export const CASES: readonly Case[] = [
  ...GPE_CASES,
  ...ADAPTIVE_SPLITTING_CASES,
  ...STOCHASTIC_SPLITTING_CASES,
  ...MSD_BOUNDARY_CASES,
  ...COMPACT_ADI_CASES,
  ...SPLINE_CASES,
  ...GAUSSIAN_RBF_CASES,
  ...FRACTIONAL_CASES,
  ...DVR_CASES,
  ...ANDERSON_CASES,
  ...RENORMALIZATION_CASES,
  ...CONTINUATION_CASES,
  ...INTERACTION_CASES,
  ...SPINOR_CASES,
  ...RESERVOIR_CASES,
  ...SEQUENCE_CASES,
  ...DSMC_CASES,
  ...FERMI_CASES,
  ...PARTICLE_IN_CELL_CASES,
  ...ZNG_CASES,
  ...SLDA_CASES,
  ...SPH_CASES,
  ...REDUCED_CONTROL_CASES,
  ...CONDENSATE_CONTROL_CASES,
  ...DRIVEN_PARTICLE_CASES,
  ...ION_TRAP_CASES,
  ...TRAPPED_ION_CASES,
  ...WDATA_CASES,
];
