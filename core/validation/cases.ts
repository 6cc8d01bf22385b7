import type { Case } from "./case.ts";
import { GPE_CASES } from "./gpe.ts";

export const CASES: readonly Case[] = [...GPE_CASES];
