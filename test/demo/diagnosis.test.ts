import { showDiagnosis } from "../../demo/diagnosis.js";

test("the tour names a full pool, slow credentials and a hung call", async () => {
  const log = jest.spyOn(console, "log").mockImplementation(() => {});
  await showDiagnosis();
  const output = log.mock.calls.join("\n");
  log.mockRestore();
  expect(output).toMatch(/S3\.ListObjectsV2: \d+% in the queue for a socket; raise maxSockets/);
  expect(output).toMatch(/IAM\.ListRoles: \d+% preparing requests; cache credentials/);
  expect(output).toContain("S3.GetObject: 1 with no response");
});
