import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { accountInventory } from "../../recipes/account-inventory.js";
import { UsageError } from "../command-line.js";
import { formatted } from "../terminal.js";
import { settingsOf, type Context } from "./command.js";
import { sampleOrganization } from "./sample-organization.js";

const SAMPLE_FLAGS = {
  regions: "us-east-1,eu-west-1",
  roles: "arn:aws:iam::111111111111:role/audit,arn:aws:iam::222222222222:role/audit",
};

/** In the sample, one account's second region is denied at first, and allowed in a second run. */
export async function showAccountInventory(context: Context): Promise<void> {
  const { sandbox, print, note, progress } = context;
  const { regions, roles, file: given } = { ...(sandbox && SAMPLE_FLAGS), ...context.flags };
  if (!regions || !(given || sandbox)) throw new UsageError("Expected --regions and --file with --aws");
  const file = given ?? join(mkdtempSync(join(tmpdir(), "inventory-")), "inventory.jsonl");
  const options = { regions: regions.split(","), roleArns: roles?.split(","), file, onProgress: progress("resources") };

  let deniedRegion: string | undefined = "eu-west-1";
  const requestHandler = sampleOrganization(
    ({ account, region }) => account === "222222222222" && region === deniedRegion,
  );
  const settings = { ...(await settingsOf(context)), ...(sandbox && { requestHandler }) };

  async function run(): Promise<number> {
    const { rows, resumed, failed } = await accountInventory(settings, options);
    if (resumed) note(`Went on from ${file}.checkpoint`);
    print(`Wrote ${formatted(rows)} rows to ${file}`);
    for (const { account, region, type, error } of failed) {
      print(`Failed: ${account} ${region} ${type}: ${(error as Error).message}`);
    }
    return failed.length;
  }

  let failures = await run();
  if (sandbox && failures > 0) {
    print("The region is allowed now, so a second run lists everything.");
    deniedRegion = undefined;
    failures = await run();
  }
  if (failures > 0) {
    throw new Error(`${failures} listings failed. Their rows in ${file} are old or missing`);
  }
}
