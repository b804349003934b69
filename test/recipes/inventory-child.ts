// An inventory that stops before one of its renames and removals, and waits to be killed.
import { sampleOrganization } from "../../demo/recipes/sample-organization.js";
import { accountInventory } from "../../recipes/account-inventory.js";
import { stopAfterSteps } from "./stop-after-steps.js";

const { settings, options, steps, isReal } = JSON.parse(process.argv[2]);
stopAfterSteps(steps);
await accountInventory(isReal ? settings : { ...settings, requestHandler: sampleOrganization(() => false) }, options);
