import { execFile, fork, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { devNull } from "node:os";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { findOrInstall } from "../../dev/servers/programs.js";
import { LISTERS } from "./build-listers.js";
import type { ListerName } from "./lister.js";
import type { BenchBucket } from "./server.js";

/** Other listers, each in its best mode or modes. */
const PROGRAMS = {
  s5cmd: (endpoint) => runProgram("s5cmd", ["--endpoint-url", endpoint, "ls", "s3://bench/*"]),
  "rclone --fast-list": (endpoint) => runRclone(endpoint, ["--fast-list"]),
  // It lists each folder by itself, so it is parallel only where there are folders.
  "rclone --disable ListR --checkers 48": (endpoint) => runRclone(endpoint, ["--disable=ListR", "--checkers=48"]),
} satisfies Record<string, (endpoint: string) => Promise<Usage>>;

/** Marks a lister as that of the commit which the variable BASELINE names. */
export const BASELINE = "baseline ";

/** Marks a lister as one that has 128 MB of heap. It fails the benchmark if that is too little. */
const SMALL_HEAP = "small heap: ";

/** These mark a lister for which the server resets 1% of requests, and never answers another 1%. */
const FAULTS = "faults: ";
const FAULTS_2026 = "faults, 2026 retries: ";

const MARKS = [BASELINE, SMALL_HEAP, FAULTS, FAULTS_2026] as const;

export type Contender = `${"" | (typeof MARKS)[number]}${ListerName}` | keyof typeof PROGRAMS;

/** Interleaved, so that a change in the machine's load falls on all of them. */
export const inRounds = (rounds: number, contenders: Contender[]): Contender[] =>
  Array<Contender[]>(rounds).fill(contenders).flat();

interface Usage {
  keys: number;
  seconds: number;
  /** `NaN` where the system does not tell. */
  cpuSeconds: number;
  peakMb: number;
}

export interface Measurement extends Usage {
  contender: Contender;
  requests: number;
}

/** Only what a contender needs, so that none of them reads the developer's own AWS settings. */
const environment = {
  PATH: process.env.PATH,
  AWS_ACCESS_KEY_ID: "bench-key",
  AWS_SECRET_ACCESS_KEY: "bench-secret",
  AWS_REGION: "us-east-1",
  AWS_EC2_METADATA_DISABLED: "true",
  AWS_CONFIG_FILE: devNull,
  AWS_SHARED_CREDENTIALS_FILE: devNull,
};

/** Runs the contenders in turn against one fresh server, and gives each one's median run. It throws on a miscount. */
export async function measure(bucket: BenchBucket, contenders: Contender[]): Promise<Measurement[]> {
  const execArgv = ["--import", "tsx", "--max-old-space-size=4096"];
  const server = fork("bench/s3/server.ts", [JSON.stringify(bucket)], { execArgv });
  try {
    const [{ endpoint, keys }] = (await once(server, "message")) as [{ endpoint: string; keys: number }];
    /** Sets up the next run, and gives the number of requests since the last time. */
    async function reset(hasFaults: boolean): Promise<number> {
      server.send({ hasFaults });
      const [{ requests }] = (await once(server, "message")) as [{ requests: number }];
      return requests;
    }
    const measurements: Measurement[] = [];
    for (const contender of contenders) {
      await reset(contender.startsWith(FAULTS) || contender.startsWith(FAULTS_2026));
      const usage = await run(contender, endpoint);
      const expected = contender.includes("eight scans") ? keys * 8 : keys;
      if (usage.keys !== expected) throw new Error(`${contender} listed ${usage.keys} of ${expected} keys`);
      measurements.push({ ...usage, contender, requests: await reset(false) });
    }
    return [...new Set(contenders)].map((name) => {
      const runs = measurements.filter(({ contender }) => contender === name);
      return runs.toSorted((a, b) => a.seconds - b.seconds)[runs.length >> 1]!;
    });
  } finally {
    server.kill();
  }
}

async function run(contender: Contender, endpoint: string): Promise<Usage> {
  if (contender in PROGRAMS) return PROGRAMS[contender as keyof typeof PROGRAMS](endpoint);
  const mark = MARKS.find((each) => contender.startsWith(each)) ?? "";
  const lister = mark === BASELINE ? LISTERS.baseline : LISTERS.current;
  const heap = mark === SMALL_HEAP ? ["--max-old-space-size=128"] : [];
  const args = [...heap, lister, contender.slice(mark.length), endpoint];
  const env = mark === FAULTS_2026 ? { ...environment, AWS_NEW_RETRIES_2026: "true" } : environment;
  const { stdout } = await promisify(execFile)(process.execPath, args, { env });
  return JSON.parse(stdout) as Usage;
}

function runRclone(endpoint: string, mode: string[]): Promise<Usage> {
  const remote = [
    "--config=",
    "--s3-provider=Other",
    "--s3-env-auth",
    "--s3-list-version=2",
    `--s3-endpoint=${endpoint}`,
  ];
  return runProgram("rclone", [...remote, "lsf", "--recursive", "--files-only", ...mode, ":s3:bench"]);
}

async function runProgram(name: "s5cmd" | "rclone", args: string[]): Promise<Usage> {
  const path = findOrInstall(name);
  const started = performance.now();
  const child = spawn(path, args, { env: environment, stdio: ["ignore", "pipe", "inherit"] });
  const usage = { keys: 0, cpuSeconds: NaN, peakMb: NaN };
  const sampler = setInterval(() => Object.assign(usage, readUsage(child.pid)), 50);
  createInterface({ input: child.stdout }).on("line", () => usage.keys++);
  await once(child, "close").finally(() => clearInterval(sampler));
  return { ...usage, seconds: (performance.now() - started) / 1000 };
}

/** Linux only. Elsewhere, and once the process has ended, it gives nothing. */
function readUsage(pid: number | undefined): Partial<Usage> {
  try {
    const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(" ").slice(13, 15);
    const peak = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"));
    return peak ? { cpuSeconds: (Number(user) + Number(system)) / 100, peakMb: Number(peak[1]) / 1024 } : {};
  } catch {
    return {};
  }
}
