import * as z from "zod";
import { AXES } from "./samples.ts";

const end = z.union([z.number(), z.string()], { error: "a number or an expression in quotes" });

export const dataEntry = z.strictObject({
  file: z.string().min(1).max(150).describe("A .npy, .npz, HDF5, CSV, PNG or W-data file, or a run's folder."),
  array: z.string().max(100).optional().describe("The array, column or component, if there are several. Default psi."),
  frame: z.int().optional().describe("Counted from 0, or from the end if negative. Default: the last."),
  axes: z.array(z.enum(AXES)).min(1).max(4).optional()
    .describe("What its axes are, in the file's order. Default: as the file names them, or x, y, z."),
  bounds: z.array(z.tuple([end, end])).min(1).max(4).meta({ anyUnit: true }).optional()
    .describe("Each axis's first and last point, or a picture's edges. Default: the file's own, or the grid's."),
  interpolation: z.enum(["nearest", "linear", "cubic"]).optional()
    .describe("Default: linear in time and for pictures, and otherwise cubic."),
  outside: z.number().optional().describe("Its value beyond its ends. Default: that at the nearest edge."),
});

export type DataEntry = z.output<typeof dataEntry>;
export type DataSpec = Record<string, DataEntry>;
