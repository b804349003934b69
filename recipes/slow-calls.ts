// Logs each slow, throttled or hung call with where its time went, and gives a diagnosis when the work is over.
//   const watch = slowCalls(s3);                                 once, before the client's first call
//   await watch(main)();                                         in a script
//   export const handler = watch(async (event) => { … });        in a Lambda
// IAM permissions: none of its own.
import { formatReport, getCallsInFlight, MetricRegistry, metricsPlugin, toEmf } from "aws-lazy-page/metrics";
import type { MetricSample, MetricsPlugin } from "aws-lazy-page/metrics";

interface Client {
  middlewareStack: { use(plugin: MetricsPlugin): void };
}

interface Options {
  /** Default 1,000. */
  slowMs?: number;
  /** How often to look for calls that have been in flight this long, 10,000 by default. In Lambda, under half its timeout. */
  hungMs?: number;
  /** A report for people, or records that CloudWatch turns into metrics. The default is `"emf"` in Lambda alone. */
  summary?: "table" | "emf";
  log?: (line: string) => void;
}

type Watch = <Args extends unknown[], Result>(
  work: (...args: Args) => Promise<Result>,
) => (...args: Args) => Promise<Result>;

/** Returns a wrapper for a script's main function or a Lambda's handler. */
export function slowCalls(client: Client, options: Options = {}): Watch {
  const {
    slowMs = 1000,
    hungMs = 10_000,
    summary = process.env.AWS_LAMBDA_FUNCTION_NAME ? "emf" : "table",
    // Lambda wraps what `console.log` prints, and CloudWatch needs each record as it is.
    log = (line) => process.stdout.write(`${line}\n`),
  } = options;
  const registry = new MetricRegistry();
  client.middlewareStack.use(metricsPlugin(registry, { phases: true }));

  // A throttled call that a retry rescued throws nothing, so this is the one place where it shows.
  registry.onSample((sample) => {
    const isSlow = sample.duration >= slowMs && !sample.longPoll;
    if (isSlow || sample.throttles > 0) log(JSON.stringify(describeSlowCall(sample)));
  });

  // A call that hangs has no sample, and a Lambda that times out writes no summary.
  function logHungCalls(): void {
    const hung = getCallsInFlight(registry).filter(({ age }) => age >= hungMs);
    if (!hung[0]) return;
    const { service, operation, age, attempts, streaming } = hung[0];
    const oldest = { call: `${service}.${operation}`, ageMs: Math.round(age), attempts, streaming };
    log(JSON.stringify({ hungCalls: hung.length, oldest }));
  }

  return (work) =>
    async (...args) => {
      const watchdog = setInterval(logHungCalls, hungMs).unref();
      try {
        return await work(...args);
      } finally {
        clearInterval(watchdog);
        // Lambda freezes the process once the handler returns, and reuses it: write now, and start again from zero.
        const lines =
          summary === "emf" ? toEmf(registry) : [formatReport(registry, { categories: ["operation", "resource"] })];
        for (const line of lines) log(line);
        registry.reset();
      }
    };
}

function describeSlowCall(sample: MetricSample): object {
  const phases = Object.entries<number>({ ...sample.phases });
  const [mostlyIn] = [...phases, ["back-off", sample.retryDelay] as const].sort(([, a], [, b]) => b - a)[0]!;
  return {
    slowCall: `${sample.service}.${sample.operation}`,
    resources: sample.resources?.map(({ name }) => name),
    mostlyIn,
    totalMs: Math.round(sample.duration),
    phasesMs: Object.fromEntries(phases.map(([phase, ms]) => [phase, Math.round(ms)])),
    connectMs: sample.connectTime && Math.round(sample.connectTime),
    backOffMs: Math.round(sample.retryDelay),
    attemptsMs: sample.attemptDurations.map(Math.round),
    throttles: sample.throttles,
    error: sample.error?.name,
    // AWS Support asks for these.
    region: sample.region,
    requestId: sample.requestId,
    extendedRequestId: sample.extendedRequestId,
  };
}
