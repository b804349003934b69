// The embedded server speaks S3 and IAM. This request handler answers, in process, the calls of account-inventory:
// every account has six resources of each type in every region, in pages of four.
import { Readable } from "node:stream";

interface HttpRequest {
  headers: Record<string, string>;
  query?: Record<string, unknown>;
  body?: string | Uint8Array;
}

/** Who is calling what, by the request's signature. A session's access key is its account's id. */
export interface Caller {
  account: string;
  region: string;
  service: string;
  /** Unknown for Lambda, which names it by the path. */
  operation: string | undefined;
}

const OWN_ACCOUNT = "111111111111";
const FIRST_PAGE = [1, 2, 3, 4];
const LAST_PAGE = [5, 6];
/** The marker of the last page, under whatever name a service gives it. */
const MARKER = "resource-4";

const tag = (name: string, content: string | undefined): string => (content ? `<${name}>${content}</${name}>` : "");
const queryResult = (action: string, content: string): string =>
  tag(`${action}Response`, tag(`${action}Result`, content));

const PAGES: Record<string, (names: string[], next: string | undefined) => string | object> = {
  lambda: (names, NextMarker) => ({ Functions: names.map((FunctionName) => ({ FunctionName })), NextMarker }),
  dynamodb: (TableNames, LastEvaluatedTableName) => ({ TableNames, LastEvaluatedTableName }),
  sqs: (QueueUrls, NextToken) => ({ QueueUrls, NextToken }),
  logs: (names, nextToken) => ({ logGroups: names.map((logGroupName) => ({ logGroupName })), nextToken }),
  ecs: (serviceArns, nextToken) => ({ serviceArns, nextToken }),
  ec2(names, next) {
    const instances = names.map((name) => tag("item", tag("instanceId", name))).join("");
    const reservations = tag("reservationSet", tag("item", tag("instancesSet", instances)));
    return tag("DescribeInstancesResponse", reservations + tag("nextToken", next));
  },
  iam(names, next) {
    const roles = tag(
      "Roles",
      names.map((name) => tag("member", tag("Arn", name) + tag("RoleName", `of-${name.at(-1)}`))).join(""),
    );
    return queryResult("ListRoles", roles + tag("IsTruncated", String(Boolean(next))) + tag("Marker", next));
  },
};

function answerSts(input: string): string {
  const account = /iam%3A%3A(\d{12})/.exec(input)?.[1];
  if (!account) return queryResult("GetCallerIdentity", tag("Account", OWN_ACCOUNT));
  return queryResult("AssumeRole", tag("Credentials", tag("AccessKeyId", account) + tag("SecretAccessKey", "sample")));
}

function answer({ service, operation }: Caller, input: string): string {
  if (service === "sts") return answerSts(input);
  if (operation === "ListClusters") return JSON.stringify({ clusterArns: ["main"] });
  if (operation === "DescribeServices") {
    return JSON.stringify({
      services: input.match(/resource-\d/g)?.map((serviceArn) => ({ serviceArn, desiredCount: 2 })),
    });
  }
  if (operation === "ListAttachedRolePolicies") {
    const policies = tag("AttachedPolicies", tag("member", tag("PolicyArn", "arn:aws:iam::aws:policy/ReadOnlyAccess")));
    return queryResult(operation, policies + tag("IsTruncated", "false"));
  }
  const isLast = input.includes(MARKER);
  const names = (isLast ? LAST_PAGE : FIRST_PAGE).map((number) => `resource-${number}`);
  const page = PAGES[service]?.(names, isLast ? undefined : MARKER);
  return typeof page === "string" ? page : JSON.stringify(page);
}

function denial({ service }: Caller): string {
  const error = tag("Error", tag("Code", "AccessDenied") + tag("Message", "Denied by a policy"));
  if (service === "ec2") return tag("Response", tag("Errors", error));
  if (service === "iam" || service === "sts") return tag("ErrorResponse", error);
  return JSON.stringify({ __type: "AccessDeniedException", message: "Denied by a policy" });
}

export function sampleOrganization(isDenied: (caller: Caller, input: string) => boolean) {
  return {
    async handle({ headers, query, body = "" }: HttpRequest) {
      const [key = "", , region = "", service = ""] = /Credential=([^,]+)/.exec(headers.authorization!)![1]!.split("/");
      const input = JSON.stringify(query) + (typeof body === "string" ? body : new TextDecoder().decode(body));
      const operation = headers["x-amz-target"]?.split(".")[1] ?? /Action=(\w+)/.exec(input)?.[1];
      const caller = { account: /^\d{12}$/.test(key) ? key : OWN_ACCOUNT, region, service, operation };
      const [statusCode, text] = isDenied(caller, input) ? [403, denial(caller)] : [200, answer(caller, input)];
      return { response: { statusCode, headers: {}, body: Readable.from([Buffer.from(text)]) } };
    },
  };
}
