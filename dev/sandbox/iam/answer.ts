import { ServiceError, typedParam, type Call, type Reply } from "../exchange.js";
import { iamDocument } from "../xml.js";
import type { IamAccount } from "./account.js";
import { IAM_OPERATIONS } from "./operations.js";

export function parseIamCall(body: Buffer): Call {
  const form = new URLSearchParams(body.toString());
  const fields: Record<string, unknown> = {};
  for (const [name, value] of form) {
    const list = /^(\w+)\.member\.\d+$/.exec(name)?.[1];
    if (list) ((fields[list] ??= []) as string[]).push(value);
    else if (name !== "Action" && name !== "Version") fields[name] = typedParam(name, value);
  }
  return { service: "iam", operation: form.get("Action") ?? "", params: fields, body };
}

export function answerIam(account: IamAccount, { operation, params }: Call, RequestId: string): Reply {
  const result = IAM_OPERATIONS[operation]?.(account, params);
  if (!result) throw new ServiceError(400, "InvalidAction", `The sandbox does not serve ${operation}`);
  return {
    body: iamDocument(`${operation}Response`, { [`${operation}Result`]: result, ResponseMetadata: { RequestId } }),
    next: typeof result.Marker === "string" ? { Marker: result.Marker } : undefined,
  };
}
