// Which commands each function takes, for the compiler and at run time.
import { aName, check, hasMethod, isObject } from "../common/expect.js";
import type { Client, Command, CommandConstructor, Fields } from "../common/sdk-shapes.js";
import { classOfCopies, type ResponseOf } from "../sdk/command.js";
import type { AnyCommand, ClassOf } from "../sdk/infer/types.js";
import { FIRST_SDK_WITH_SCHEMAS, modelFrom, schemaOf } from "../sdk/schema.js";
import { checkService } from "../sdk/source/call.js";

export type OutputOf<Sent extends AnyCommand> = ResponseOf<ClassOf<Sent>>;

/** A row of a Scan or Query: attribute values from the plain client, and native ones from the document client. */
export type RowOf<Sent extends AnyCommand> =
  OutputOf<Sent> extends { Items?: (infer Row)[] | undefined } ? Row : unknown;

/** Accepts a command whose input can hold `Field`. Of any other, the compiler's error quotes `Advice`. */
export type MustHave<
  Sent extends AnyCommand,
  Field extends string,
  Advice extends string,
> = Field extends keyof Sent["input"] ? unknown : { [Text in Advice]: never };

type OperationName = "Scan" | "Query" | "BatchGetItem" | "BatchWriteItem";

export interface CheckedCommand {
  readonly client: Client;
  readonly operation: OperationName;
  readonly input: Fields;
  /** Makes commands like the caller's, middleware included, each with an input of its own. */
  readonly copyOfCommand: CommandConstructor;
  readonly isDocument: boolean;
}

/** Throws unless the client can send the command, and the command is of one of these operations. */
export function checkCommand(client: unknown, command: unknown, operations: readonly OperationName[]): CheckedCommand {
  const expected = `a ${operations.join(" or ")} command of DynamoDB`;
  check("client", client, { expected: "an SDK client, with send()", accepts: (value) => hasMethod(value, "send") });
  check("command", command, { expected, accepts: (value) => isObject(value) && isObject(value.input) });

  const { input = {}, clientCommand } = command as Command;
  const schema = schemaOf(command as Command);
  // Only a schema tells a command's operation, because minifying changes the name of its class.
  if (!schema) {
    throw new TypeError(
      `Expected a command of AWS SDK ${FIRST_SDK_WITH_SCHEMAS} or later, got one with no schema: ` +
        "upgrade @aws-sdk/client-dynamodb and @aws-sdk/lib-dynamodb",
    );
  }
  const model = modelFrom(schema);
  const operation = operations.find((name) => name === model.name);
  if (!operation) throw new TypeError(`Expected command to be ${expected}, got ${model.name}`);
  checkService(model, client as Client);
  if (operation === "Scan" || operation === "Query") check("the command's TableName", input.TableName, aName);
  const copyOfCommand = classOfCopies(command as Command);
  return { client: client as Client, operation, input, copyOfCommand, isDocument: clientCommand !== undefined };
}
