// Runs the benchmarks, each in a process of its own. Run: npm run bench [-- NAME… --quick]
import { spawnSync } from "node:child_process";
import { availableParallelism, cpus } from "node:os";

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

const args = process.argv.slice(2);
const isFlag = (arg: string, index: number): boolean =>
  ["--quick", "--against"].includes(arg) || args[index - 1] === "--against";
const flags = args.filter(isFlag);
const names = args.filter((arg, index) => !isFlag(arg, index));
const unknown = names.find((name) => !BENCHMARKS.includes(name));
if (unknown) {
  console.error(`Expected ${BENCHMARKS.join(", ")}, --quick or --against, got ${unknown}`);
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
