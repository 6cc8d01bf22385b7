/** The solver's entry in a browser. */
import type { Endpoint } from "comlink";
import { planRun } from "../core/models/registry.ts";
import { PageStore } from "./page_store.ts";
import { serveSolver } from "./solver_entry.ts";

serveSolver(self as unknown as Endpoint, (spec: unknown) => new PageStore(planRun(spec)));
