import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { S3Client } from "@aws-sdk/client-s3";
import { listRoles } from "aws-lazy-page/iam";
import { formatReport, MetricRegistry } from "aws-lazy-page/metrics";
import { listObjects } from "aws-lazy-page/s3";
import { jobCost } from "../../recipes/job-cost.js";
import { pagedEndpoint } from "../../recipes/paged-endpoint.js";
import { prometheusEndpoint } from "../../recipes/prometheus-endpoint.js";
import { slowCalls } from "../../recipes/slow-calls.js";
import { tunedClient } from "../../recipes/tuned-client.js";
import type { Place } from "../command-line.js";
import { settingsOf, type Command, type Context } from "./command.js";

/** A few calls to have something to time, however large the bucket. */
const someCalls = (s3: S3Client, place: Place): Promise<unknown> =>
  listObjects(s3, place, { pageSize: 100 }).take(1000).toArray();

export const serviceCommands: Record<string, Command> = {
  "paged-endpoint": {
    about: "Serve a bucket over HTTP, 25 filtered rows a page, with encrypted tokens",
    places: 1,
    flags: ["suffix", "serve", "port"],
    async run(context) {
      const { s3, place, flags, print, note } = context;
      const server = createServer(
        pagedEndpoint(s3, { ...place, public: true, onError: (error) => note(String(error)) }),
      );
      await once(server.listen(flags.port ?? 0, "127.0.0.1"), "listening");
      await visit(server, `/?suffix=${encodeURIComponent(flags.suffix ?? "")}`, context, async (url) => {
        const get = async (query: string): Promise<string | undefined> => {
          const response = await fetch(url + query);
          const body = (await response.json()) as { rows?: { key: string }[]; next?: string; error?: string };
          if (response.status >= 500) throw new Error(body.error);
          const { rows = [], error } = body;
          const shown = rows.length > 0 ? `${rows.length} rows, ${rows[0]!.key} to ${rows.at(-1)!.key}` : "no rows";
          print(`GET ${url}${query}`, `  ${response.status}: ${error ?? shown}`);
          return body.next;
        };
        const next = await get("");
        if (next) await get(`&cursor=${next}`);
        await get("&cursor=damaged");
      });
    },
  },

  "any-service": {
    about: "Page DynamoDB, CloudWatch Logs and CloudFront with listItems",
    places: 0,
    flags: ["table", "log-group", "log-stream", "limit"],
    // Loaded on demand, since three more SDK clients would slow every other recipe's start.
    run: async (context) => (await import("./any-service.js")).showAnyService(context),
  },

  "search-logs": {
    about: "Search a log group in slices of time, and follow new events",
    places: 0,
    flags: ["log-group", "pattern", "hours", "follow", "file", "per-second"],
    run: async (context) => (await import("./queries.js")).showSearchLogs(context),
  },

  "query-rows": {
    about: "Wait for an Athena or Logs Insights query, and print its rows",
    places: 0,
    flags: ["athena", "insights"],
    run: async (context) => (await import("./queries.js")).showQueryRows(context),
  },

  "account-inventory": {
    about: "List seven services across regions and accounts, and resume after a crash",
    places: 0,
    flags: ["regions", "roles", "file"],
    run: async (context) => (await import("./account-inventory.js")).showAccountInventory(context),
  },

  "migrate-table": {
    about: "Backfill a DynamoDB table in short, paced runs (a dry run without --write)",
    places: 0,
    flags: ["table", "set", "write", "segments", "per-second", "seconds", "file"],
    run: async (context) => (await import("./migrate-table.js")).showMigrateTable(context),
  },

  "slow-calls": {
    about: "Find the slow or throttled call, in a script or a Lambda",
    places: 1,
    flags: ["slow-ms", "emf"],
    async run({ s3, sandbox, place, flags, print }) {
      if (sandbox) {
        sandbox.fault = ({ index }) => (index === 2 ? "throttle" : undefined);
        sandbox.latencyMs = ({ index }) => (index === 6 ? 400 : 10);
      }
      const log = (text: string): void => print(...text.split("\n"));
      const watch = slowCalls(s3, { slowMs: flags["slow-ms"] ?? 300, summary: flags.emf ? "emf" : "table", log });
      await watch(someCalls)(s3, place);
    },
  },

  "job-cost": {
    about: "Print a job's requests, capacity and tokens by resource, and their price",
    places: 1,
    flags: [],
    async run({ s3, place, print, note }) {
      note("The price is a sample: 5 for a million listing requests.");
      await jobCost([s3], { "S3.ListObjectsV2": { requests: 5 } }, () => someCalls(s3, place), print);
    },
  },

  "prometheus-endpoint": {
    about: "Serve /metrics for several clients",
    places: 1,
    flags: ["serve", "port"],
    async run(context) {
      const { s3, iam, place, flags, print } = context;
      const server = await prometheusEndpoint({ storage: s3, identity: iam }, { port: flags.port ?? 0 });
      await visit(server, "/metrics", context, async (url) => {
        await someCalls(s3, place);
        await listRoles(iam).take(1).toArray();
        const lines = (await (await fetch(url)).text()).split("\n");
        const shown = lines.filter((line) => /^aws_client_operation_duration_seconds_(sum|count)/.test(line));
        print(`GET ${url} gives ${lines.length} lines, among them:`, ...shown);
      });
    },
  },

  "tuned-client": {
    about: "Set timeouts, connection limits and TLS for an SDK client and a fetch",
    places: 1,
    flags: ["url", "ca", "cert", "key"],
    async run(context) {
      const { sandbox, place, flags, print } = context;
      const [ca, cert, key] = [flags.ca, flags.cert, flags.key].map((path) => path && readFileSync(path));
      const settings = await settingsOf(context);
      const registry = new MetricRegistry();
      const tuned = tunedClient((requestHandler) => new S3Client({ ...settings, requestHandler }), registry, {
        tls: { ca, cert, key },
      });
      try {
        await someCalls(tuned.client, place);
        const url = flags.url ?? (sandbox && `${sandbox.endpoint}/${place.Bucket}/README.md`);
        if (url) await (await tuned.fetch(url)).arrayBuffer();
        print(...formatReport(registry).split("\n"));
      } finally {
        tuned.close();
      }
    },
  },

  "distributed-scan": {
    about: "Count a bucket with several workers, through BullMQ on Valkey",
    places: 1,
    flags: ["workers", "versions"],
    run: async (context) => (await import("./distributed-scan.js")).showDistributedScan(context),
  },
};

/** Shows a server at work, and closes it: at once, or with --serve on Ctrl-C. */
async function visit(server: Server, path: string, context: Context, show: (url: string) => Promise<void>) {
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`;
  try {
    await show(url);
    context.note(context.flags.serve ? `Serving ${url} until Ctrl-C` : "Add --serve to keep it running.");
    if (context.flags.serve) await once(process, "SIGINT");
  } finally {
    server.close().closeAllConnections();
  }
}
