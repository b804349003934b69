// An export that stops before one of its renames and removals, and waits to be killed.
import { S3Client } from "@aws-sdk/client-s3";
import { exportInventory } from "../../recipes/export-inventory.js";
import { stopAfterSteps } from "./stop-after-steps.js";

const { settings, options, steps } = JSON.parse(process.argv[2]);
stopAfterSteps(steps);
await exportInventory(new S3Client({ ...settings, forcePathStyle: true }), options);
