/** Reads the stages in turn, each as those before it leave things. */
import { Formula } from "../../numerics/formula/real.ts";
import { quote, refuse } from "../../spec/faults.ts";
import { isEvolving } from "../marching/stages.ts";
import { type Apparatus, readApparatus } from "./apparatus.ts";
import type { Mesh } from "./fields/mesh.ts";
import type { FieldMethod } from "./fields/solver.ts";
import { type FieldsStage, readFields } from "./fields/stage.ts";
import { readCrystal } from "./motion/crystal.ts";
import { readEvolve } from "./motion/evolution.ts";
import { readShuttle } from "./motion/shuttle.ts";
import { readTrap } from "./motion/trap.ts";
import { readGate } from "./quantum/gate.ts";
import { readPhaseGate } from "./quantum/phase_gate.ts";
import { readStates } from "./quantum/states.ts";
import { readTransport } from "./quantum/transport.ts";
import type { IonSpec } from "./schema.ts";
import type { Setting, Stage } from "./stage.ts";
import { readWiring, rewired, type Wiring } from "./supply.ts";
import { readView, type View } from "./view.ts";

export interface Problem extends Apparatus {
  stages: Stage[];
  /** By the number of their stage. */
  methods: Map<number, FieldMethod>;
  view: View;
}

type StageSpec = IonSpec["stages"][number];

const READERS: { [Own in StageSpec as Own["task"]]: (given: Own, setting: Setting) => Stage } = {
  ...{ fields: readFields, trap: readTrap, crystal: (_, setting) => readCrystal(setting), shuttle: readShuttle },
  ...{ evolve: readEvolve, states: readStates, transport: readTransport, "phase-gate": readPhaseGate, gate: readGate },
};

function checkOrder({ task }: StageSpec, { spec, apparatus: { electrodes }, index, path }: Setting): void {
  const isSolved = spec.stages.slice(0, index).some((before) => before.task === "fields");
  const needsFields = !task.endsWith("gate") || electrodes.length > 0 && spec.laser?.modeFrequency === undefined;
  if (!needsFields) return;
  if (!electrodes.length) {
    refuse(
      ["electrodes"],
      `is missing, and the stage ${quote(task)} needs some; give their "shapes" or their "potential"`,
    );
  }
  if (task === "fields") return;
  const charged = electrodes.find(({ source }) => source);
  if (charged) {
    refuse(
      ["electrodes", charged.name, "source"],
      `is for fields stages alone; for ${quote(task)}, give its "potential"`,
    );
  }
  if (!isSolved && electrodes.some(({ formula }) => !formula)) {
    refuse([...path, "task"], `${quote(task)} needs the electrodes' fields; put {"task": "fields"} before it`);
  }
}

/** For the stages that look for a well from there. */
function checkCentre({ task }: StageSpec, { spec, apparatus: { mesh, centre, electrodes, ions } }: Setting): void {
  const isSought = task === "crystal" ? ions.some(({ place }) => !place) : ["trap", "shuttle"].includes(task);
  const metal = isSought ? mesh?.metalAt(centre) : undefined;
  if (metal === undefined) return;
  const name = quote(electrodes[metal].name);
  refuse(["centre"], `is ${quote(spec.centre)}, in the metal of ${name}; move it to where the ions are to be`);
}

/** As a stage that takes this long leaves them. */
const later = ({ voltages, rf }: Wiring, duration: number): Wiring => (
  { rf, voltages: voltages.map((own) => own instanceof Formula ? own : { ...own, elapsed: own.elapsed + duration }) }
);

/** How things stand after a stage. */
function after(stage: Stage, setting: Setting): Setting {
  const { wiring, startTime, driveTime, index, centre } = setting, { programme } = stage;
  if (isEvolving(stage)) {
    const { duration } = stage,
      moved = later(wiring, duration),
      ramp = moved.voltages[setting.programme?.electrodes[0] ?? -1];
    const ends = ramp && !(ramp instanceof Formula) && ramp.programme.ends;
    const well = ends ? ends[0] + (ends[1] - ends[0]) * Math.min(1, ramp.elapsed / ramp.programme.duration) : centre[0];
    return {
      ...setting,
      wiring: moved,
      startTime: startTime + duration,
      driveTime: driveTime + duration,
      centre: centre.with(0, well),
      hasMoved: true,
      isSettled: false,
    };
  }
  if (!programme) {
    return {
      ...setting,
      ...stage.task === "crystal" && { hasMoved: false, isSettled: true },
      ...stage.task === "phase-gate" && { phaseGate: index },
    };
  }
  const voltages = wiring.voltages.map((own, e) => programme.electrodes.includes(e) ? { programme, elapsed: 0 } : own);
  return {
    ...setting,
    programme,
    wiring: { ...wiring, voltages },
    centre: centre.with(0, programme.ends?.[0] ?? centre[0]),
    hasMoved: false,
  };
}

export function readProblem(spec: IonSpec, mesh?: Mesh): Problem {
  const apparatus = readApparatus(spec, mesh), wiring = readWiring(spec, apparatus);
  let setting: Setting = {
    spec,
    apparatus,
    wiring,
    index: 0,
    path: [],
    startTime: 0,
    driveTime: 0,
    centre: apparatus.centre,
    hasMoved: false,
  };
  let home = setting;
  const stages = spec.stages.map((given, index) => {
    if (given.task === "evolve" && given.restart && setting.hasMoved) {
      setting = {
        ...setting,
        wiring: home.wiring,
        centre: home.centre,
        driveTime: home.driveTime,
        isSettled: home.isSettled,
      };
    }
    const path = ["stages", index], set = "set" in given ? given.set : undefined;
    setting = { ...setting, index, path, wiring: rewired(setting.wiring, set, [...path, "set"], apparatus) };
    if (!setting.hasMoved) home = setting;
    checkOrder(given, setting);
    checkCentre(given, setting);
    const stage = (READERS[given.task] as (given: StageSpec, setting: Setting) => Stage)(given, setting);
    setting = after(stage, setting);
    return stage;
  });
  const methods = new Map(
    stages.flatMap(({ method }: FieldsStage, index) =>
      stages[index].task === "fields" && method ? [[index, method]] : []
    ),
  );
  return {
    ...apparatus,
    stages,
    methods,
    view: readView(spec, apparatus, stages.flatMap(({ programme }) => programme?.ends ?? [])),
  };
}
