import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { createServer, type AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export interface Invocation {
  args: string[];
  env?: Record<string, string>;
  /** Programs from the server's own folder that are run first, in order. Each must succeed, or else keep running. */
  before?: { run: [program: string, ...args: string[]]; keepsRunning?: boolean }[];
}

export interface ServerDefinition {
  /** How many ports it binds. Clients use the first. */
  ports: number;
  /** `folder` is new, and is the server's working directory. */
  command(ports: number[], folder: string, program: string): Invocation;
  /** Files that it leaves outside its folder. */
  leftovers?(ports: number[]): string[];
  /** Rejects until the server can be used. */
  probe(port: number): Promise<unknown>;
}

const START_TIMEOUT_MS = 120_000;
const START_ATTEMPTS = 3;

/** Distinct loopback ports that were free a moment ago. */
export async function freePorts(count: number): Promise<number[]> {
  const holders = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(holders.map((holder) => once(holder, "listening")));
  const ports = holders.map((holder) => (holder.address() as AddressInfo).port);
  await Promise.all(holders.map((holder) => once(holder.close(), "close")));
  return ports;
}

const hasEnded = (child: ChildProcess): boolean => child.exitCode !== null || child.signalCode !== null;

const endOfLog = (folder: string): string => readFileSync(`${folder}.log`, "utf8").slice(-2000);

/** Starts servers in one temporary folder, and stops them all. */
export class Launcher {
  readonly #root = mkdtempSync(join(tmpdir(), "aws-lazy-page-"));
  readonly #children: ChildProcess[] = [];
  readonly #toRemove = [this.#root];
  #stopped = false;

  /** Resolves with the server's port once it is ready. */
  async start(program: string, definition: ServerDefinition): Promise<number> {
    // Another process can take a port before the server binds it, so a server that exits gets new ports.
    for (let attempt = 1; ; attempt++) {
      const ports = await freePorts(definition.ports);
      if (this.#stopped) throw new Error(`Stopped before ${program} was ready.`);
      const folder = mkdtempSync(join(this.#root, `${basename(program)}-`));
      const { args, env, before = [] } = definition.command(ports, folder, program);
      for (const { run, keepsRunning } of before) {
        const [name, ...itsArgs] = run;
        const helper = await this.#spawn(join(dirname(program), name), itsArgs, folder, env);
        if (keepsRunning) continue;
        const [code] = (await once(helper, "exit", { signal: AbortSignal.timeout(START_TIMEOUT_MS) })) as [unknown];
        if (code !== 0) throw new Error(`${run.join(" ")} failed:\n${endOfLog(folder)}`);
      }
      const child = await this.#spawn(program, args, folder, env);
      this.#toRemove.push(...(definition.leftovers?.(ports) ?? []));

      const failure = await waitUntilReady(child, () => definition.probe(ports[0]!));
      if (failure === undefined) return ports[0]!;
      if (!this.#stopped && (attempt === START_ATTEMPTS || !hasEnded(child))) {
        throw new Error(`${program} did not start: ${failure}\n${endOfLog(folder)}`);
      }
    }
  }

  async #spawn(program: string, args: string[], folder: string, env: Invocation["env"]): Promise<ChildProcess> {
    if (this.#stopped) throw new Error(`Stopped before ${program} was started.`);
    const log = openSync(`${folder}.log`, "a");
    const child = spawn(program, args, { cwd: folder, env: { ...process.env, ...env }, stdio: ["ignore", log, log] });
    closeSync(log);
    await once(child, "spawn");
    this.#children.push(child);
    return child;
  }

  /** The data is thrown away, so no server is given time to save it. */
  async stop(): Promise<void> {
    this.#stopped = true;
    const running = this.#children.filter((child) => !hasEnded(child));
    await Promise.all(running.map((child) => child.kill("SIGKILL") && once(child, "exit")));
    for (const path of this.#toRemove) rmSync(path, { recursive: true, force: true });
  }
}

/** Resolves with nothing when the probe passes, and otherwise with the reason for giving up. */
async function waitUntilReady(child: ChildProcess, probe: () => Promise<unknown>): Promise<string | undefined> {
  const deadline = Date.now() + START_TIMEOUT_MS;
  while (!hasEnded(child)) {
    try {
      await probe();
      return undefined;
    } catch (error) {
      if (Date.now() > deadline) return String(error);
      await sleep(200);
    }
  }
  return `it exited with ${child.exitCode ?? child.signalCode}`;
}
