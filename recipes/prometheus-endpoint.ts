// Serves the timers of several SDK clients at /metrics, for Prometheus to scrape.
// prometheus-alerts.yml has rules that alert on errors, throttling, a full socket pool and hung calls.
// grafana-dashboard.json is a dashboard of the same series.
// IAM permissions: none of its own.
import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { MetricRegistry, metricsPlugin, toPrometheus } from "aws-lazy-page/metrics";
import type { MetricsPlugin, PrometheusOptions } from "aws-lazy-page/metrics";

interface Client {
  middlewareStack: { use(plugin: MetricsPlugin): void };
}

/** The alerts need only `categories: ["operation"]`, and the dashboard `"resource"` too. Fewer keep a scrape small. */
interface Options extends PrometheusOptions {
  /** Default 9464. */
  port?: number;
  /** Labels name your buckets and tables, and the endpoint asks for no password, so the default is this machine alone. */
  host?: string;
  /** Asks DynamoDB for the capacity that each call consumes, which the dashboard then shows. */
  capacity?: boolean;
}

/**
 * Call it before the clients' first calls. Each client's name becomes a label, which keeps two of one service apart.
 *
 * @example
 * const server = await prometheusEndpoint({ uploads: s3, archive: otherS3, iam });
 */
export async function prometheusEndpoint(clients: Record<string, Client>, options: Options = {}): Promise<Server> {
  const { port = 9464, host = "127.0.0.1", capacity, categories, bucketsPerDoubling } = options;
  const registry = new MetricRegistry();
  for (const [serverId, client] of Object.entries(clients)) {
    client.middlewareStack.use(metricsPlugin(registry, { serverId, phases: true, capacity }));
  }

  const scrape = (): string => toPrometheus(registry, { categories, bucketsPerDoubling });
  // A wrong option throws here, and not in the server.
  scrape();

  const server = createServer((request, response) => {
    if (request.url?.split("?")[0] !== "/metrics") return void response.writeHead(404).end();
    // A scrape resets nothing: Prometheus works out rates from counts that only rise.
    response.writeHead(200, { "Content-Type": "text/plain; version=0.0.4; charset=utf-8" }).end(scrape());
  });
  await once(server.listen(port, host), "listening");
  return server;
}
