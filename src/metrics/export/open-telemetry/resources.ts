// The instruments that name a table, a model or another resource, and what was consumed there.
import type { MetricSample, Usage } from "../../store/sample.js";
import {
  counter,
  OTHER,
  secondsHistogram,
  tokensHistogram,
  type Attributes,
  type OpenTelemetryMeter,
} from "./meter.js";

/** `outcome` holds `error.type` if the call failed. */
export type RecordResources = (sample: MetricSample, outcome: Attributes) => void;

/** The generative AI conventions' name for each Bedrock operation that runs a model. */
const GEN_AI_OPERATIONS: Record<string, string | undefined> = {
  Converse: "chat",
  ConverseStream: "chat",
  InvokeModel: "text_completion",
  InvokeModelWithResponseStream: "text_completion",
};

export function instrumentResources(meter: OpenTelemetryMeter, maxNames: number): RecordResources {
  const duration = secondsHistogram(
    meter,
    "aws_lazy_page.resource.duration",
    "Time to a call's last byte, by resource",
  );
  const throttles = counter(meter, "aws_lazy_page.resource.throttles", "Throttled attempts", "{attempt}");
  const capacity = counter(meter, "aws_lazy_page.resource.capacity", "Consumed DynamoDB capacity", "{unit}");
  const tokens = counter(meter, "aws_lazy_page.resource.tokens", "Consumed model tokens", "{token}");
  const dbDuration = secondsHistogram(meter, "db.client.operation.duration", "Duration of database operations");
  const modelDuration = secondsHistogram(meter, "gen_ai.client.operation.duration", "Duration of model calls");
  const firstChunk = secondsHistogram(meter, "gen_ai.client.operation.time_to_first_chunk", "Time to a first chunk");
  const tokenUsage = tokensHistogram(meter, "gen_ai.client.token.usage", "Input and output tokens of a call");

  // Names are capped as the registry's timers are, because each makes new series.
  const knownNames = new Set<string>();
  function cappedName(service: string, name: string): string {
    if (knownNames.size < maxNames) knownNames.add(`${service} ${name}`);
    return knownNames.has(`${service} ${name}`) ? name : OTHER;
  }

  function recordUsage(usage: Usage, attributes: Attributes): void {
    const amounts = [
      [capacity, "read", usage.readUnits],
      [capacity, "write", usage.writeUnits],
      [tokens, "input", usage.inputTokens],
      [tokens, "output", usage.outputTokens],
      [tokens, "cache_read", usage.cacheReadTokens],
      [tokens, "cache_write", usage.cacheWriteTokens],
    ] as const;
    for (const [instrument, type, amount] of amounts) {
      if (amount !== undefined) instrument.add(amount, { ...attributes, type });
    }
  }

  function recordDatabaseCall(sample: MetricSample, tables: string[], outcome: Attributes): void {
    const attributes: Attributes = { "db.system.name": "aws.dynamodb", "db.operation.name": sample.operation! };
    // The conventions name a collection only if the call has exactly one.
    if (tables.length === 1) attributes["db.collection.name"] = tables[0]!;
    dbDuration.record(sample.duration / 1000, { ...attributes, ...outcome });
  }

  function recordModelCall(sample: MetricSample, model: string | undefined, outcome: Attributes): void {
    const operation = GEN_AI_OPERATIONS[sample.operation!];
    if (!operation) return;
    const attributes: Attributes = { "gen_ai.provider.name": "aws.bedrock", "gen_ai.operation.name": operation };
    if (model) attributes["gen_ai.request.model"] = model;
    modelDuration.record(sample.duration / 1000, { ...attributes, ...outcome });
    if (sample.firstEvent !== undefined) firstChunk.record(sample.firstEvent / 1000, attributes);
    for (const [type, count] of Object.entries({
      input: sample.usage?.inputTokens,
      output: sample.usage?.outputTokens,
    })) {
      if (count !== undefined) tokenUsage.record(count, { ...attributes, "gen_ai.token.type": type });
    }
  }

  return (sample, outcome) => {
    const service = sample.service!;
    const resources = (sample.resources ?? []).map(({ name, usage }) => ({ name: cappedName(service, name), usage }));
    for (const { name, usage } of resources) {
      const attributes = { "rpc.service": service, resource: name };
      duration.record(sample.duration / 1000, { ...attributes, ...outcome });
      throttles.add(sample.throttles, attributes);
      if (usage) recordUsage(usage, attributes);
    }
    const names = resources.map(({ name }) => name);
    if (service === "DynamoDB") recordDatabaseCall(sample, names, outcome);
    if (service === "BedrockRuntime") recordModelCall(sample, names[0], outcome);
  };
}
