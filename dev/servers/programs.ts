import { spawnSync } from "node:child_process";
import { accessSync, constants, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";

interface Program {
  command: string;
  /** Its package on conda-forge. */
  conda?: string;
  /** The Debian packages that may hold it, for a program that conda-forge lacks. */
  debian?: string[];
  /** Debian packages that it needs whole, together with the libraries that this machine lacks. */
  debianTree?: string[];
  /** One exact version is wanted, so whatever is on the PATH will not do. */
  pinned?: boolean;
}

const PROGRAMS = {
  moto: { command: "moto_server", conda: "moto" },
  minio: { command: "minio", conda: "minio-server" },
  seaweedfs: { command: "weed", conda: "seaweedfs" },
  // A gateway on the PATH may come without the daemons that it needs.
  ceph: {
    command: "radosgw",
    debianTree: ["radosgw", "ceph-mon", "ceph-osd", "ceph-base", "ceph-common"],
    pinned: true,
  },
  valkey: { command: "valkey-server", conda: "valkey-server" },
  prometheus: { command: "prometheus", conda: "prometheus" },
  promtool: { command: "promtool", debian: ["promtool", "prometheus"] },
  s5cmd: { command: "s5cmd", conda: "s5cmd" },
  rclone: { command: "rclone", conda: "rclone" },
  // Only its models are read, which lie beside this Python.
  botocore: { command: "python", conda: "botocore=1.43.107", pinned: true },
  node20: { command: "node", conda: "nodejs=20", pinned: true },
  node22: { command: "node", conda: "nodejs=22", pinned: true },
  node24: { command: "node", conda: "nodejs=24", pinned: true },
} satisfies Record<string, Program>;

export type ProgramName = keyof typeof PROGRAMS;

/** The path of a program: from the PATH, else from the user's cache, where it is installed on first use. */
export function findOrInstall(name: ProgramName): string {
  const { command, conda, debian = [], debianTree, pinned }: Program = PROGRAMS[name];
  const prefix = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "aws-lazy-page", "tools", name);
  const cached = join(prefix, "bin", command);
  const found = (pinned ? undefined : onPath(command)) ?? (isExecutable(cached) ? cached : undefined);
  if (found) return found;

  if (conda) installFromConda(conda, prefix, pinned ? undefined : command);
  else if (debianTree) unpackTreeFromDebian(debianTree, prefix);
  else unpackFromDebian(debian, prefix, command);
  if (!isExecutable(cached)) throw new Error(`Installing ${name} left no ${cached}.`);
  return cached;
}

export function onPath(command: string): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  return folders.map((folder) => join(folder, command)).find(isExecutable);
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

function installFromConda(spec: string, prefix: string, command: string | undefined): void {
  const micromamba = onPath("micromamba");
  if (!micromamba) {
    const alternative = command ? `, or put ${command} on the PATH` : "";
    throw new Error(`${spec} is missing. Install micromamba, which fetches it from conda-forge${alternative}.`);
  }
  console.error(`Installing ${spec} from conda-forge into ${prefix}`);
  try {
    run(micromamba, [
      "create",
      "--yes",
      "--quiet",
      "--prefix",
      prefix,
      "--override-channels",
      "-c",
      "conda-forge",
      spec,
    ]);
  } catch (error) {
    // Half an installation would pass for a whole one next time.
    rmSync(prefix, { recursive: true, force: true });
    throw error;
  }
}

/** Unpacks without installing, which needs no root and starts no service. */
function unpackFromDebian(packages: string[], prefix: string, command: string): void {
  const offered = packages.find((name) =>
    /^Filename:/m.test(spawnSync("apt-cache", ["show", name], { encoding: "utf8" }).stdout ?? ""),
  );
  if (!offered) {
    throw new Error(
      `${command} is missing. Put it on the PATH or, on Debian, run apt-get update so that it can be fetched.`,
    );
  }
  console.error(`Unpacking ${command} from Debian's ${offered} into ${prefix}`);
  mkdirSync(join(prefix, "bin"), { recursive: true });
  const work = mkdtempSync(join(prefix, "unpack-"));
  try {
    run("apt-get", ["download", offered], work);
    run("dpkg-deb", ["--extract", readdirSync(work)[0]!, "."], work);
    renameSync(join(work, "usr", "bin", command), join(prefix, "bin", command));
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

function unpackTreeFromDebian(packages: string[], prefix: string): void {
  console.error(`Unpacking Debian's ${packages.join(", ")} into ${prefix}`);
  const plan = run("apt-get", ["install", "--simulate", "--no-install-recommends", ...packages]);
  const missing = Array.from(plan.matchAll(/^Inst (\S+)/gm), ([, name]) => name!);
  const downloads = join(prefix, "downloads");
  rmSync(prefix, { recursive: true, force: true });
  mkdirSync(downloads, { recursive: true });

  run("apt-get", ["download", ...new Set([...packages, ...missing])], downloads);
  for (const file of readdirSync(downloads)) run("dpkg-deb", ["--extract", file, join(prefix, "root")], downloads);
  rmSync(downloads, { recursive: true });
  // The link comes last, so that half an installation does not pass for a whole one.
  symlinkSync(join("root", "usr", "bin"), join(prefix, "bin"));
}

function run(command: string, args: string[], cwd?: string): string {
  const { status, error, stdout, stderr } = spawnSync(command, args, { cwd, encoding: "utf8", maxBuffer: 1 << 26 });
  if (status !== 0) throw new Error(`${command} ${args.join(" ")} failed: ${error?.message ?? stdout + stderr}`);
  return stdout;
}
