import { S3Client } from "@aws-sdk/client-s3";
import { formatReport } from "aws-lazy-page/metrics";
import { distributedScan } from "../../recipes/distributed-scan.js";
import { findOrInstall } from "../../dev/servers/programs.js";
import { SERVERS } from "../../dev/servers/definitions.js";
import { Launcher } from "../../dev/servers/launch.js";
import { UsageError } from "../command-line.js";
import { formatted } from "../terminal.js";
import { settingsOf, type Context } from "./command.js";

/** Starts a Valkey of its own. The workers share this process, where in earnest each would have a machine. */
export async function showDistributedScan(context: Context): Promise<void> {
  const { s3, place, flags, print, progress } = context;
  const { workers: count = 3 } = flags;
  if (count < 1) throw new UsageError(`Expected --workers to be 1 or more, got ${count}`);
  const settings = await settingsOf(context);
  const valkey = findOrInstall("valkey");

  const launcher = new Launcher();
  const interrupt = (): void => void launcher.stop().finally(() => process.exit(130));
  process.once("SIGINT", interrupt).once("SIGTERM", interrupt);
  const clients = Array.from({ length: count }, () => new S3Client(settings));
  const workers: { close(): Promise<void> }[] = [];
  try {
    const options = { connection: { host: "127.0.0.1", port: await launcher.start(valkey, SERVERS.valkey) } };
    workers.push(...clients.map((client) => distributedScan(client, options).work()));
    const show = progress("objects");
    const { objects, bytes, registry } = await distributedScan(s3, options).run(
      { ...place, versions: flags.versions },
      (totals) => show({ items: totals.objects }),
    );
    print(`${formatted(objects)} objects, ${formatted(bytes)} bytes`, "", ...formatReport(registry).split("\n"));
  } finally {
    await Promise.all(workers.map((worker) => worker.close()));
    for (const client of clients) client.destroy();
    await launcher.stop();
    process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
  }
}
