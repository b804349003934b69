// Reads what a response says that its call consumed: DynamoDB's capacity units and Bedrock's tokens.
import { isObject } from "../../common/expect.js";
import type { Fields, HttpResponse } from "../../common/sdk-shapes.js";
import { addUsage, type MetricSample, type Usage } from "../store/sample.js";
import { objectsIn, resourceName, RESOURCE_RULES, statementsOf } from "./resources.js";

const READS = /^(GetItem|BatchGetItem|TransactGetItems|Query|Scan|SearchVectors)$/;
const WRITES = /^(PutItem|UpdateItem|DeleteItem|BatchWriteItem|TransactWriteItems)$/;
const STATEMENTS = /^(ExecuteStatement|BatchExecuteStatement|ExecuteTransaction)$/;

/** Whether a DynamoDB operation takes `ReturnConsumedCapacity`. */
export const reportsCapacity = (operation: string): boolean =>
  [READS, WRITES, STATEMENTS].some((names) => names.test(operation));

/** Reads the usage in a response that has come whole. */
export function readUsage(
  sample: MetricSample,
  input: Fields,
  output: Fields,
  response: HttpResponse | undefined,
): void {
  if (sample.service === "DynamoDB" && output.ConsumedCapacity) readCapacity(sample, input, output.ConsumedCapacity);
  if (sample.service !== "BedrockRuntime") return;
  const header = (name: string): number => Number(response?.headers?.[`x-amzn-bedrock-${name}-token-count`]);
  const fromHeaders = {
    inputTokens: header("input"),
    outputTokens: header("output"),
    cacheReadTokens: header("cache-read-input"),
    cacheWriteTokens: header("cache-write-input"),
  };
  setTokens(sample, isObject(output.usage) ? tokensOfConverse(output.usage) : fromHeaders);
}

function readCapacity(sample: MetricSample, input: Fields, consumed: unknown): void {
  // A batch of statements is all reads or all writes, so the first one tells.
  const isRead = READS.test(sample.operation!) || /^\s*SELECT\b/i.test(statementsOf(input)[0] ?? "");
  for (const { TableName, CapacityUnits, ReadCapacityUnits, WriteCapacityUnits } of objectsIn([consumed].flat())) {
    // Mostly DynamoDB gives only the total. Where it splits the total, as a transaction may, the split is used.
    const isSplit = ReadCapacityUnits !== undefined || WriteCapacityUnits !== undefined;
    const split = { readUnits: ReadCapacityUnits, writeUnits: WriteCapacityUnits };
    const usage = validUsage(isSplit ? split : { [isRead ? "readUnits" : "writeUnits"]: CapacityUnits });
    if (!usage) continue;
    addUsage(sample, usage);
    const table = resourceName(RESOURCE_RULES.DynamoDB!, TableName);
    const resource = sample.resources?.find(({ name }, _, all) => name === table || all.length === 1);
    if (resource) addUsage(resource, usage);
  }
}

/** The last chunk of InvokeModelWithResponseStream has the counts under this key, whatever the model. */
const INVOCATION_METRICS = "amazon-bedrock-invocationMetrics";

/** Reads the tokens in an event of a Bedrock stream, if it has any. */
export function readEventUsage(sample: MetricSample, event: unknown): void {
  const { metadata, chunk } = (event ?? {}) as { metadata?: Fields; chunk?: { bytes?: Uint8Array } };
  if (isObject(metadata?.usage)) setTokens(sample, tokensOfConverse(metadata.usage));
  const counts = chunk?.bytes && invocationMetricsOf(chunk.bytes);
  if (!isObject(counts)) return;
  setTokens(sample, {
    inputTokens: counts.inputTokenCount,
    outputTokens: counts.outputTokenCount,
    cacheReadTokens: counts.cacheReadInputTokenCount,
    cacheWriteTokens: counts.cacheWriteInputTokenCount,
  });
}

function invocationMetricsOf(bytes: Uint8Array): unknown {
  try {
    const text = new TextDecoder().decode(bytes);
    return text.includes(INVOCATION_METRICS) && (JSON.parse(text) as Fields)[INVOCATION_METRICS];
  } catch {
    // A chunk is the model's own format, which need not be JSON.
    return undefined;
  }
}

type Reported = { [Kind in keyof Usage]?: unknown };

function tokensOfConverse({
  inputTokens,
  outputTokens,
  cacheReadInputTokens,
  cacheWriteInputTokens,
}: Fields): Reported {
  return { inputTokens, outputTokens, cacheReadTokens: cacheReadInputTokens, cacheWriteTokens: cacheWriteInputTokens };
}

/** Each report of tokens is the total of its call, so a later one replaces an earlier one. */
function setTokens(sample: MetricSample, reported: Reported): void {
  const usage = validUsage(reported);
  if (!usage) return;
  sample.usage = usage;
  if (sample.resources?.[0]) sample.resources[0].usage = { ...usage };
}

/** Keeps the amounts that can be added up. One NaN or negative amount from a server would spoil a total for good. */
function validUsage(reported: Reported): Usage | undefined {
  const entries = Object.entries(reported).filter(
    ([, amount]) => typeof amount === "number" && amount >= 0 && amount < 2 ** 40,
  );
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
