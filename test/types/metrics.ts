import type { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import type { IAMClient } from "@aws-sdk/client-iam";
import type { S3Client } from "@aws-sdk/client-s3";
import type { DynamoDBDocumentClient } from "@aws-sdk/lib-dynamodb";
import type { Meter } from "@opentelemetry/api";
import {
  bridgeToOpenTelemetry,
  getCallsInFlight,
  getClientMetrics,
  getClientMetricsData,
  getClientMetricsDataByOperation,
  getMetricRegistry,
  MetricRegistry,
  metricsPlugin,
  removeMetrics,
  timedFetch,
  toEmf,
  toPrometheus,
  withMetricId,
  type MetricSample,
  type TimerData,
} from "aws-lazy-page/metrics";
import { expectTypeOf } from "expect-type";

declare const s3: S3Client, iam: IAMClient, dynamo: DynamoDBClient, documents: DynamoDBDocumentClient, meter: Meter;
const registry = new MetricRegistry({ maxTimers: 10 });

const plugin = metricsPlugin(registry, {
  metricId: ({ service, operation, input }) => {
    expectTypeOf(input.Bucket).toBeUnknown();
    return [service, operation];
  },
  urls: (url) => url.toLowerCase(),
});
s3.middlewareStack.use(plugin);
iam.middlewareStack.use(plugin);
dynamo.middlewareStack.use(plugin);
documents.middlewareStack.use(plugin);

expectTypeOf(getMetricRegistry(documents)).toEqualTypeOf<MetricRegistry | undefined>();
expectTypeOf(bridgeToOpenTelemetry(registry, meter)).toEqualTypeOf<() => void>();
expectTypeOf(withMetricId(["a", "b"], async () => 1)).toEqualTypeOf<Promise<number>>();
expectTypeOf(timedFetch(registry, { fetch })).toExtend<typeof fetch>();
expectTypeOf(toEmf(registry)).toEqualTypeOf<string[]>();

const data = getClientMetricsData(registry);
expectTypeOf(data.urlAndMethod[0]!.method).toEqualTypeOf<string>();
expectTypeOf(data.resource[0]!.resource).toEqualTypeOf<string>();
expectTypeOf(data.resource[0]!.usage?.readUnits).toEqualTypeOf<number | undefined>();
expectTypeOf(data.metricId[0]!.metricId).toEqualTypeOf<string[]>();
expectTypeOf(data.url[0]!.initialResponse.p99).toEqualTypeOf<number | undefined>();
expectTypeOf(getClientMetricsDataByOperation(registry, "S3")[0]!).not.toHaveProperty("url");
expectTypeOf(getClientMetrics(registry).operation[0]!.service).toEqualTypeOf<string>();
registry.onSample((sample) => expectTypeOf(sample.error).toEqualTypeOf<Error | undefined>());
registry.merge(registry.snapshot());

expectTypeOf(removeMetrics(documents, registry)).toBeBoolean();
expectTypeOf(getCallsInFlight(registry)[0]!.age).toBeNumber();
expectTypeOf(toPrometheus(registry, { categories: ["operation"], bucketsPerDoubling: 4 })).toBeString();
expectTypeOf(data.operation[0]!.phases?.queue).toEqualTypeOf<number | undefined>();

// Users build these in their own tests, so they must compile without the optional fields.
type SampleExtras =
  | "region"
  | "extendedRequestId"
  | "bytesSent"
  | "bytesReceived"
  | "phases"
  | "resources"
  | "usage"
  | "firstEvent"
  | "connections"
  | "connectTime"
  | "longPoll";
expectTypeOf<Omit<MetricSample, SampleExtras>>().toExtend<MetricSample>();
type RowExtras =
  "bytesSent" | "bytesReceived" | "errorsByName" | "phases" | "usage" | "firstEvent" | "connections" | "connectTime";
expectTypeOf<Omit<TimerData<"operation">, RowExtras>>().toExtend<TimerData<"operation">>();

// @ts-expect-error: not a number of buckets that the registry's own divide into
toPrometheus(registry, { bucketsPerDoubling: 3 });
// @ts-expect-error: not a way to record URLs
metricsPlugin(registry, { urls: true });
// @ts-expect-error: not a category
getClientMetrics(registry).url[0]!.isCategory("method");
// @ts-expect-error: an id's parts are strings
withMetricId([1], () => {});
// @ts-expect-error: not a meter
bridgeToOpenTelemetry(registry, {});
