// Which table, bucket, queue, stream, function, log group or model a call is about. Only the fields that are listed
// here are ever read as names, because any other field may hold personal data or a secret.
import { isObject } from "../../common/expect.js";
import type { Fields } from "../../common/sdk-shapes.js";
import type { ResourceUse } from "../store/sample.js";

export interface ResourceRule {
  /** The names, ARNs or URLs in an input. Whatever is not a string is ignored. */
  find(input: Fields): unknown;
  /** Captures the name in what `find` gives, so that a resource has one timer however a call refers to it. */
  readonly name: RegExp;
}

/** A log group's name, the longest of these, has at most 512 characters. */
const MAX_NAME_LENGTH = 512;
/** Takes `orders` from `orders`, and from an ARN that ends in `:table/orders` or `:table/orders/stream/…`. */
const NAME_OR_ARN = /^(?:arn:[^/]*\/)?([^/]+)/;
/** The same for names that may hold slashes, such as a model's. */
const PATH_OR_ARN = /^(?:arn:[^/]*\/)?(.+)/s;

/**
 * `Bucket` may be an access point's ARN, or a URL under `bucketEndpoint`. By mistake it may also go on with an object's
 * key, or be a presigned URL. The SDK refuses those, but the failed call is recorded, so the name ends at the bucket.
 */
const BUCKET = /^(?:arn:(?:[^:]*:){4}(?:(?:outpost[:/][^:/]*[:/])?accesspoint[:/])?|\w+:\/\/(?:[^/]*@)?)?([^/?#]+)/;
/** The last part of a URL's path. A URL with no path gives its host, without any user and password. */
const QUEUE = /^(?:[^?#]*[/@])?([^/?#]+)/;

/** By the name of the client, without `Client`. */
export const RESOURCE_RULES: Readonly<Record<string, ResourceRule | undefined>> = {
  BedrockRuntime: { find: (input) => input.modelId, name: PATH_OR_ARN },
  CloudWatchLogs: {
    find: (input) => input.logGroupName ?? input.logGroupIdentifier ?? input.logGroupNames ?? input.logGroupIdentifiers,
    name: /^(?:arn:.*?:log-group:)?([^:]+)/,
  },
  DynamoDB: { find: (input) => input.TableName ?? input.TableArn ?? tablesOfBatch(input), name: NAME_OR_ARN },
  DynamoDBStreams: { find: (input) => input.TableName ?? input.StreamArn, name: NAME_OR_ARN },
  Firehose: { find: (input) => input.DeliveryStreamName, name: NAME_OR_ARN },
  Kinesis: { find: (input) => input.StreamName ?? input.StreamARN ?? input.ConsumerARN, name: NAME_OR_ARN },
  Lambda: { find: (input) => input.FunctionName, name: /^(?:.*:function:)?([^:]+)/ },
  S3: { find: (input) => input.Bucket, name: BUCKET },
  SQS: { find: (input) => input.QueueUrl ?? input.QueueName, name: QUEUE },
};

/** Each resource that an input names, once. */
export function findResources(rule: ResourceRule, input: Fields): ResourceUse[] | undefined {
  const found = rule.find(input);
  if (!Array.isArray(found)) {
    const name = resourceName(rule, found);
    return name ? [{ name }] : undefined;
  }
  const names = new Set(found.flatMap((each) => resourceName(rule, each) ?? []));
  return names.size > 0 ? Array.from(names, (name) => ({ name })) : undefined;
}

export function resourceName(rule: ResourceRule, reference: unknown): string | undefined {
  return typeof reference === "string" ? rule.name.exec(reference)?.[1]!.slice(0, MAX_NAME_LENGTH) : undefined;
}

/** The table of a PartiQL statement. The search passes over quoted names, and stops at a value or a comment. */
const STATEMENT_TABLE =
  /^\s*(?:INSERT\s+INTO|UPDATE|DELETE\s+FROM|SELECT\b(?:"[^"]*"|[^"'/-])*?\sFROM)\s+(?:"([^"]+)"|(\w+))/i;

/** DynamoDB refuses a longer statement. */
const MAX_STATEMENT_LENGTH = 8192;

function tablesOfBatch(input: Fields): unknown[] {
  if (isObject(input.RequestItems)) return Object.keys(input.RequestItems);
  // Each item of a transaction has one action, such as `Put`, which names the table.
  const actions = objectsIn(input.TransactItems).flatMap((item) => objectsIn(Object.values(item)));
  const matches = statementsOf(input).map((statement) =>
    STATEMENT_TABLE.exec(statement.slice(0, MAX_STATEMENT_LENGTH)),
  );
  return [...actions.map((action) => action.TableName), ...matches.map((match) => match?.[1] ?? match?.[2])];
}

/** The PartiQL statements of a DynamoDB call. */
export function statementsOf(input: Fields): string[] {
  const holders = objectsIn(input.Statements ?? input.TransactStatements ?? [input]);
  return holders.map((holder) => holder.Statement).filter((statement) => typeof statement === "string");
}

export const objectsIn = (list: unknown): Fields[] => (Array.isArray(list) ? list.filter(isObject) : []);
