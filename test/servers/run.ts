// Starts real servers on loopback, runs the tests of this folder against them, and stops them.
// Arguments go to Jest. SERVERS=moto,minio starts only those.
import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { delimiter, dirname } from "node:path";
import { findOrInstall } from "../../dev/servers/programs.js";
import { portVariable, type ServerName } from "./clients.js";
import { SERVERS } from "../../dev/servers/definitions.js";
import { Launcher } from "../../dev/servers/launch.js";

process.env.AWS_EC2_METADATA_DISABLED = "true";

function chosenNames(): string[] {
  const known = [...Object.keys(SERVERS), "prometheus"];
  const chosen = process.env.SERVERS ? process.env.SERVERS.split(",").map((name) => name.trim()) : known;
  const unknown = chosen.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`Expected SERVERS to list some of ${known.join(", ")}, got "${unknown}"`);
  return chosen;
}

async function main(): Promise<number> {
  const names = chosenNames();
  const servers = names.filter((name): name is ServerName => name in SERVERS);
  const programs = servers.map(findOrInstall);
  // The test that needs Prometheus starts it, since its configuration names what to scrape.
  const tools = names.includes("prometheus") ? [findOrInstall("prometheus"), findOrInstall("promtool")] : [];
  const env: NodeJS.ProcessEnv = { ...process.env, PATH: [process.env.PATH, ...tools.map(dirname)].join(delimiter) };

  const launcher = new Launcher();
  let jest: ChildProcess | undefined;
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(signal, () => (jest ? jest.kill(signal) : void launcher.stop()));
  }
  try {
    await Promise.all(
      servers.map(async (name, i) => {
        const port = await launcher.start(programs[i]!, SERVERS[name]);
        env[portVariable(name)] = String(port);
        console.log(`${name} is ready on 127.0.0.1:${port}`);
      }),
    );
    // --selectProjects comes last, because it would take a test's path for another project's name.
    const args = [
      createRequire(import.meta.url).resolve("jest/bin/jest"),
      ...process.argv.slice(2),
      "--selectProjects",
      "servers",
    ];
    jest = spawn(process.execPath, args, { env, stdio: "inherit" });
    const [code] = (await once(jest, "exit")) as [number | null];
    return code ?? 1;
  } finally {
    await launcher.stop();
  }
}

try {
  process.exitCode = await main();
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
