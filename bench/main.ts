// Runs the benchmarks, each in a process of its own. Run: [BASELINE=../other-checkout] npm run bench [-- NAME… --quick]
import { spawnSync } from "node:child_process";
import { availableParallelism, cpus } from "node:os";
import { parseArgs } from "node:util";

const BENCHMARKS = [
  "streams",
  "list-items",
  "resuming",
  "chains",
  "metrics",
  "s3",
  "dynamodb",
  "dynamodb-rest",
  "recipes",
];

const { values, positionals: names } = parseArgs({ allowPositionals: true, options: { quick: { type: "boolean" } } });
const flags = values.quick ? ["--quick"] : [];
const unknown = names.find((name) => !BENCHMARKS.includes(name));
if (unknown) {
  console.error(`Expected ${BENCHMARKS.join(", ")} or --quick, got ${unknown}`);
  process.exit(2);
}

console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}`);
for (const name of names.length > 0 ? names : BENCHMARKS) {
  console.log(`\n## ${name}`);
  const { status } = spawnSync(process.execPath, ["--expose-gc", "--import", "tsx", `bench/${name}.ts`, ...flags], {
    stdio: "inherit",
    env: {
      ...process.env,
      AWS_EC2_METADATA_DISABLED: "true",
      AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true",
    },
  });
  if (status !== 0) process.exit(status ?? 1);
}
