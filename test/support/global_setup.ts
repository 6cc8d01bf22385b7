/** Gives all test files one scratch folder, and removes it afterwards. */
export default function () {
  const scratch = Deno.makeTempDirSync({ prefix: "coldcloud-test-" });
  Deno.env.set("COLDCLOUD_TEST_SCRATCH", scratch);
  return () => Deno.removeSync(scratch, { recursive: true });
}
