import { ADAPTIVE_SPLITTING_CASES } from "./adaptive_splitting.ts";
import type { Case } from "./case.ts";
import { GPE_CASES } from "./gpe.ts";
import { STOCHASTIC_SPLITTING_CASES } from "./stochastic_splitting.ts";

export const CASES: readonly Case[] = [...GPE_CASES, ...ADAPTIVE_SPLITTING_CASES, ...STOCHASTIC_SPLITTING_CASES];
