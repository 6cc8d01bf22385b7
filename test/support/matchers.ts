import { expect } from "vitest";

export const near = (value, share) =>
  expect.toSatisfy((found) => Math.abs(found / value - 1) < share, `${value} to ${share}`);
