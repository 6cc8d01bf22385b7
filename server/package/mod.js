// @ts-self-types="./mod.d.ts"
export { run } from "./run.js";
