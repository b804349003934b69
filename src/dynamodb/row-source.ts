// A Query, or one segment of a Scan, as a source. Unlike `listItems`, it knows the key's attributes beforehand, so it can
// resume after any row, on a first and only page too.
import type { Fields } from "../common/sdk-shapes.js";
import { PageFailure } from "../paging/errors/failure.js";
import type { ListingOptions } from "../paging/listing/options.js";
import { toSpec } from "../sdk/definition/spec.js";
import { keepExactKeys, keyOfRow, lastEvaluatedKey } from "../sdk/infer/dynamodb-keys.js";
import { refuseBlankResponse } from "../sdk/interceptors/refuse-blank-response.js";
import { commandSource, type CommandSource } from "../sdk/source/command-source.js";
import type { Interceptor } from "../sdk/source/interceptor.js";
import type { CheckedCommand } from "./commands.js";

export interface RowRequest {
  readonly input: Fields;
  readonly keyNames: readonly string[];
  readonly interceptors: readonly Interceptor[];
  readonly options: ListingOptions;
  /** The items that a response gives, where they are not its rows. */
  readonly results?: (response: Fields) => unknown[];
}

export function rowSource(command: CheckedCommand, request: RowRequest): CommandSource {
  const { client, operation, copyOfCommand, isDocument } = command;
  const { input, keyNames, options, results } = request;
  const spec = toSpec({
    op: copyOfCommand,
    results: results ?? "Items",
    marker: "ExclusiveStartKey",
    nextMarker: lastEvaluatedKey,
    pageSizeField: "Limit",
    inferMarkerOf: (row) => keyOfRow(row, keyNames),
  });

  // Every page has a `Count`, so a blank response is never DynamoDB's.
  const interceptors = [...request.interceptors, refuseBlankResponse(operation, true), checkKeyNames(keyNames)];
  if (isDocument) interceptors.push(keepExactKeys(keyNames));
  const variant = isDocument ? "document" : undefined;
  return commandSource(spec, { client, request: input, options }, { name: operation, variant, interceptors });
}

/** A cursor that is made of the wrong attributes would fail only when it is opened, perhaps days later. */
function checkKeyNames(keyNames: readonly string[]): Interceptor {
  return {
    name: "checkKeyNames",
    afterHttpResponse(response, { request }) {
      const names = Object.keys(response.LastEvaluatedKey ?? {});
      const agrees = names.every((name) => keyNames.includes(name)) && keyNames.every((name) => names.includes(name));
      if (agrees || names.length === 0 || keyNames.length === 0) return response;
      const problem = `expected the key to be ${JSON.stringify(keyNames)}, but it is ${JSON.stringify(names)}: give that as the option key`;
      throw new PageFailure(problem, { code: "request-failed", category: "incorrect", request, response });
    },
  };
}
