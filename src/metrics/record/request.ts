// What a sample says about the SDK's HTTP request.
import type { Fields, HandlerContext, HttpRequest } from "../../common/sdk-shapes.js";

type Traits = { readonly http?: readonly [method: string, uri: string, status: number] } | number;

/** A schema is an array. The first SDKs that had schemas made an object of it. */
type OperationSchema = readonly [kind: number, namespace: string, name: string, traits: Traits] | { traits?: Traits };

/**
 * The path of an operation as its model writes it, such as `/functions/{FunctionName}`, without the query. It is `""`
 * for an operation that has no path of its own, and for any operation of an SDK that is too old to have schemas.
 */
export function pathTemplateOf(context: HandlerContext): string {
  const { __smithy_context: smithy } = context as { __smithy_context?: { operationSchema?: OperationSchema } };
  const schema = smithy?.operationSchema ?? {};
  const traits = "length" in schema ? schema[3] : schema.traits;
  const uri = typeof traits === "object" ? traits.http?.[1] : undefined;
  return uri?.split("?")[0] ?? "";
}

/** A request's scheme, host and port. The SDK keeps user, password and query in other fields. */
export function requestOrigin({ protocol, hostname, port }: HttpRequest): string {
  const defaultPort = protocol === "https:" ? 443 : 80;
  return port && port !== defaultPort ? `${protocol}//${hostname}:${port}` : `${protocol}//${hostname}`;
}

/** S3's path with its bucket, if that is in the path, and with `{Key}` for the object's key. */
export function s3PathTemplate(path: string, input: Fields): string {
  if (input.Key == null) return path;
  // The SDK sends a key that is not a string, such as a number, as its text.
  const key = `${input.Key as string}`;
  // The key is the end of the path. The SDK does not encode its slashes, so counting them finds where it starts.
  let end = path.lastIndexOf("/");
  for (let slash = key.indexOf("/"); slash >= 0; slash = key.indexOf("/", slash + 1)) {
    end = path.lastIndexOf("/", end - 1);
  }
  return `${path.slice(0, end)}/{Key}`;
}

/** The region in the signature. After a redirect, or with an ARN, it differs from the client's setting. */
export function signingRegion({ headers }: HttpRequest): string | undefined {
  return /\/\d{8}\/([\w-]+)\/[\w-]+\/aws4_request/.exec(headers?.authorization ?? "")?.[1];
}

/** The stated length of a request's body. An upload with a trailing checksum states it in a header of its own. */
export function bodyLength({ headers }: HttpRequest): number {
  return Number(headers?.["x-amz-decoded-content-length"] ?? headers?.["content-length"]) || 0;
}

/** Whether an operation holds its answer until there is work. An SQS queue can be set to wait without any parameter. */
export const waitsByDefault = (operation: string): boolean =>
  /^(ReceiveMessage|GetActivityTask|PollFor(ActivityTask|DecisionTask|Task))$/.test(operation);

/** Whether an input asks the server to hold its answer. It is undefined if the input does not say. */
export function asksToWait(input: Fields): boolean | undefined {
  const seconds = input.WaitTimeSeconds ?? input.waitTimeSeconds;
  return seconds === undefined ? undefined : Number(seconds) > 0;
}
