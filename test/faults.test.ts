// Real clients against a server that misbehaves at random. FAULT_RUNS sets the number of runs, shared by the listings.
import { setImmediate } from "node:timers/promises";
import fc from "fast-check";
import { PaginationError } from "aws-lazy-page";
import { listPolicies } from "aws-lazy-page/iam";
import { getClientMetricsData, MetricRegistry, metricsPlugin, type MetricSample } from "aws-lazy-page/metrics";
import { listObjects, listObjectVersions, scanObjects } from "aws-lazy-page/s3";
import { startSandbox, type Fault, type Sandbox } from "../dev/sandbox/index.js";

const RUNS = Number(process.env.FAULT_RUNS ?? 240);
const STALL_MS = 150;
const Bucket = "faulty";

/** Each fault, and the code and category that it gives once the SDK's retries are spent. */
const FAULTS = {
  reset: "request-failed unavailable",
  "reset-in-body": "request-failed unavailable",
  stall: "request-failed unavailable",
  "stall-in-body": "request-failed unavailable",
  unavailable: "request-failed unavailable",
  throttle: "request-failed busy",
  "expired-token": "request-failed forbidden",
  "invalid-marker": "request-failed incorrect",
  "cut-xml": "malformed-page fault",
  html: "malformed-page fault",
  empty: "malformed-page fault",
  "repeat-page": "marker-loop fault",
  "missing-marker": "missing-marker fault",
} satisfies Partial<Record<Fault & string, string>>;

const fault = fc.constantFrom(...(Object.keys(FAULTS) as (keyof typeof FAULTS)[]));
/** So many sound answers, and then a burst of one fault. Stalls take real time, so they come alone. */
const burst = fc
  .tuple(fc.nat(5), fault, fc.integer({ min: 1, max: 4 }))
  .map(([sound, each, length]) => [
    ...Array(sound).fill(undefined),
    ...Array(each.startsWith("stall") ? 1 : length).fill(each),
  ]);

const runs = fc.record({
  script: fc.array(burst, { minLength: 1, maxLength: 3 }).map((bursts) => bursts.flat()),
  count: fc.integer({ min: 10, max: 40 }),
  pageSize: fc.integer({ min: 3, max: 9 }),
  prefetch: fc.nat(2),
  attempts: fc.integer({ min: 1, max: 3 }),
});

/** Retries what the SDK's own strategy would, without its back-off. */
function retryingAtOnce(attempts: number): any {
  const token = (retries: number) => ({ getRetryCount: () => retries, getRetryDelay: () => 0 });
  return {
    acquireInitialRetryToken: async () => token(0),
    async refreshRetryTokenForRetry(last, { errorType }) {
      const retries = last.getRetryCount() + 1;
      if (retries >= attempts || !["THROTTLING", "TRANSIENT"].includes(errorType)) throw new Error("No more retries");
      return token(retries);
    },
    recordSuccess() {},
  };
}

const namesOf = (count: number) => Array.from({ length: count }, (_, n) => `${"abc"[n % 3]}/${n} é+`);
const withObjects = (sandbox: Sandbox, count: number) => sandbox.createBucket(Bucket, namesOf(count)).keys();

const LISTINGS = {
  listObjects: {
    fill: withObjects,
    list: (client, options) => listObjects(client, { Bucket }, options).map(({ Key }) => Key),
  },
  scanObjects: {
    fill: withObjects,
    list: (client, options) => scanObjects(client, { Bucket }, options).map(({ Key }) => Key),
  },
  listObjectVersions: {
    fill(sandbox: Sandbox, count: number) {
      const bucket = sandbox.createBucket(Bucket, [], { versioned: true });
      const names = namesOf(count >> 2);
      return namesOf(count).map((_, n) =>
        n % 5 === 4 ? bucket.delete(names[0]) : bucket.put(names[n % names.length]),
      );
    },
    list: (client, options) => listObjectVersions(client, { Bucket }, options).map(({ VersionId }) => VersionId),
  },
  listPolicies: {
    fill: (sandbox: Sandbox, count: number) => namesOf(count).map((_, n) => sandbox.iam.addPolicy(`p${n}`).arn),
    list: (client, options) => listPolicies(client, {}, options).map(({ Arn }) => Arn),
  },
};

/** Counts the attempts that got no response. On a busy machine, a sound one can time out and be retried too. */
function countUnanswered(client: any): { count: number } {
  const unanswered = { count: 0 };
  const middleware = (next) => (args) =>
    next(args).catch((error) => {
      unanswered.count++;
      throw error;
    });
  client.middlewareStack.add(middleware, { step: "deserialize", priority: "low" });
  return unanswered;
}

function expectCountsToAgree(
  registry: MetricRegistry,
  samples: MetricSample[],
  { requests }: Sandbox,
  unanswered: number,
) {
  const [{ count, retries, throttles, errors }] = getClientMetricsData(registry).operation;
  // A request that the client gave up on may not have reached the server, or its answer the client.
  const abandoned = unanswered + samples.filter(({ error, status }) => error?.name === "AbortError" || !status).length;
  const expectUpTo = (found: number, least: number) => {
    expect(found).toBeGreaterThanOrEqual(least);
    expect(found).toBeLessThanOrEqual(least + abandoned);
  };
  expectUpTo(count + retries, requests.length);
  expectUpTo(requests.filter(({ fault }) => fault === "throttle").length, throttles);

  const succeeded = samples.filter(({ error }) => !error);
  expect(count - errors).toBe(succeeded.length);
  const statuses = new Map(requests.map(({ requestId, status }) => [requestId, status]));
  // A request that a scan no longer needs is aborted, which is no error.
  for (const { requestId } of succeeded.filter(({ status }) => status)) expect(statuses.get(requestId)).toBe(200);
}

describe.each(Object.entries(LISTINGS))("%s", (name, { fill, list }) => {
  const met = new Set<string>();

  async function isExact({ script, count, pageSize, prefetch, attempts }) {
    const sandbox = await startSandbox();
    try {
      const expected = fill(sandbox, count);
      sandbox.fault = ({ index }) => script[index];
      const config = { retryStrategy: retryingAtOnce(attempts), requestHandler: { socketTimeout: STALL_MS } };
      const client = name === "listPolicies" ? sandbox.iamClient(config) : sandbox.s3Client(config);
      const registry = new MetricRegistry();
      const samples: MetricSample[] = [];
      registry.onSample((sample) => samples.push(sample));
      client.middlewareStack.use(metricsPlugin(registry));
      const unanswered = countUnanswered(client);
      let sending = 0;
      const send = (command, options) => (sending++, (client as any).send(command, options).finally(() => sending--));

      const delivered: string[] = [];
      for (let cursor, failures = 0; ; failures++) {
        const listing = list({ send, config: client.config }, { pageSize, prefetch, cursor });
        const error = await listing.forEach((id) => delivered.push(id)).catch((error) => error);
        if (!error) break;
        expect(error).toBeInstanceOf(PaginationError);
        expect(failures).toBeLessThan(script.length * 2);
        expect([FAULTS.stall, ...script.map((each) => FAULTS[each])]).toContain(`${error.code} ${error.category}`);
        met.add(error.code);
        cursor = error.cursor;
      }
      expect(delivered.sort()).toEqual(expected.sort());
      while (sending > 0) await setImmediate();
      expectCountsToAgree(registry, samples, sandbox, unanswered.count);
    } finally {
      await sandbox.close();
    }
  }

  it(
    "gives every item once when resumed from each error's cursor, and the registry agrees with the server",
    async () => {
      const numRuns = Math.ceil(RUNS / Object.keys(LISTINGS).length);
      await fc.assert(fc.asyncProperty(fc.noBias(runs), isExact), { seed: 61, numRuns, endOnFailure: true });
      expect([...met].sort()).toEqual(["malformed-page", "marker-loop", "missing-marker", "request-failed"]);
    },
    RUNS * 500,
  );
});
