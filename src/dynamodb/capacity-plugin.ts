import { checkOptions, isObject } from "../common/expect.js";
import type { Fields, Handler, HandlerContext, Middleware, MiddlewareStack } from "../common/sdk-shapes.js";
import {
  aRateOfUnits,
  AROUND_EACH_ATTEMPT,
  Budget,
  capacityToAskFor,
  consumedUnits,
  slowDownOnThrottling,
} from "./budget.js";

/** The options of `capacityPlugin`. What is left out is not limited. */
export interface CapacityOptions {
  /** Read capacity units a second. */
  readonly readUnits?: number | undefined;
  /** Write capacity units a second, those of indexes included. */
  readonly writeUnits?: number | undefined;
}

/** For `client.middlewareStack.use`. */
export interface CapacityPlugin {
  applyToStack(stack: object): void;
}

type Access = "read" | "write";

interface Operation {
  /** PartiQL's operations read or write, as their statements say. */
  readonly access: Access | "statement";
  /** The keys, writes or statements of a batch or a transaction. Other calls count as one item. */
  readonly itemsOf?: (input: Fields) => unknown;
  readonly isTransaction?: boolean;
}

const tablesOf = ({ RequestItems }: Fields): unknown[] => Object.values(RequestItems ?? {});

const OPERATIONS: Readonly<Record<string, Operation>> = {
  GetItemCommand: { access: "read" },
  QueryCommand: { access: "read" },
  ScanCommand: { access: "read" },
  BatchGetItemCommand: {
    access: "read",
    itemsOf: (input) => tablesOf(input).flatMap((part) => (part as Fields)?.Keys),
  },
  TransactGetItemsCommand: { access: "read", itemsOf: (input) => input.TransactItems, isTransaction: true },
  PutItemCommand: { access: "write" },
  UpdateItemCommand: { access: "write" },
  DeleteItemCommand: { access: "write" },
  BatchWriteItemCommand: { access: "write", itemsOf: (input) => tablesOf(input).flat() },
  TransactWriteItemsCommand: { access: "write", itemsOf: (input) => input.TransactItems, isTransaction: true },
  ExecuteStatementCommand: { access: "statement" },
  BatchExecuteStatementCommand: { access: "statement", itemsOf: (input) => input.Statements },
  ExecuteTransactionCommand: { access: "statement", itemsOf: (input) => input.TransactStatements, isTransaction: true },
};

/** How much the newest response counts in the average cost of an operation's items. */
const NEWEST_WEIGHT = 0.25;

/** The least that reading 1 MB costs. */
const UNITS_A_MEGABYTE = 128;

/** Plugins get names of their own, so that a client can have several, and has each only once. */
let pluginCount = 0;

/**
 * Keeps all the reads and writes of one or more DynamoDB clients within so many capacity units a second.
 *
 * @example
 * documents.middlewareStack.use(capacityPlugin({ writeUnits: 200 }));
 */
export function capacityPlugin(options: CapacityOptions): CapacityPlugin {
  checkOptions("options", options, { readUnits: aRateOfUnits, writeUnits: aRateOfUnits });
  const { readUnits, writeUnits } = options;
  if (readUnits === undefined && writeUnits === undefined) {
    throw new TypeError("Expected options to hold readUnits or writeUnits, got neither");
  }
  const budgets = { read: budgetOf(readUnits), write: budgetOf(writeUnits) };
  const averageUnits = new Map<string, number>();

  const pace: Middleware = (next, context) => async (args) => {
    const call = readCall(context, args.input);
    const budget = call && budgets[call.access];
    if (!call || !budget) return next(args);

    const { kind, itemCount, minUnits } = call;
    const estimate = (): number => itemCount * (averageUnits.get(kind) ?? minUnits);
    const reserved = await budget.reserve(estimate, signalOf(context));
    const input = { ...args.input, ReturnConsumedCapacity: capacityToAskFor(args.input) };
    const result = await next({ ...args, input }).catch((error: unknown) => {
      // DynamoDB charges for a failed condition without saying how much, so a failed call pays its estimate at least.
      budget.charge(Math.max(itemCount * minUnits - reserved, 0));
      if (isObject(error) && hasThrottledItem(error.CancellationReasons)) budget.slowDown();
      throw error;
    });

    const { output = {} } = result;
    const used = consumedUnits(output) ?? reserved;
    // A transaction that writes may report reads as well, as when it is repeated with the same token.
    const reads = call.access === "write" ? (consumedUnits(output, "ReadCapacityUnits") ?? 0) : 0;
    budget.charge(used - reads - reserved);
    if (reads > 0) budgets.read?.charge(reads);

    const average = averageUnits.get(kind) ?? used / itemCount;
    averageUnits.set(kind, average + NEWEST_WEIGHT * (used / itemCount - average));
    if (isPartlyThrottled(output, used)) budget.slowDown();
    if (args.input.ReturnConsumedCapacity === "NONE") delete output.ConsumedCapacity;
    return result;
  };

  const watchAttempts: Middleware =
    (next, context) =>
    (args): ReturnType<Handler> => {
      const call = readCall(context, args.input);
      const budget = call && budgets[call.access];
      if (!budget) return next(args);
      // Old document clients discard what middleware adds to the input. Estimates alone would overdraw the budget.
      if (!args.input.ReturnConsumedCapacity) {
        throw new TypeError("capacityPlugin cannot ask for the consumed capacity: upgrade @aws-sdk/lib-dynamodb");
      }
      return slowDownOnThrottling(budget)(next, context)(args);
    };

  const name = `awsLazyPageCapacity${++pluginCount}`;
  return {
    applyToStack(stack) {
      // The wait comes before signing, so that no signature can expire in the queue.
      (stack as MiddlewareStack).add(pace, { name, step: "initialize", priority: "low", override: true });
      (stack as MiddlewareStack).add(watchAttempts, { ...AROUND_EACH_ATTEMPT, name: `${name}Attempts` });
    },
  };
}

const budgetOf = (units: number | undefined): Budget | undefined =>
  units === undefined || units === Infinity ? undefined : new Budget(units);

interface PacedCall {
  readonly access: Access;
  /** Calls of one kind are expected to cost the same for each item. */
  readonly kind: string;
  readonly itemCount: number;
  /** What an item is taken to cost where no response has told. */
  readonly minUnits: number;
}

/** `undefined` for a call that uses no capacity. Other services have a QueryCommand too. */
function readCall({ clientName, commandName = "" }: HandlerContext, input: Fields | undefined): PacedCall | undefined {
  const operation = clientName === "DynamoDBClient" ? OPERATIONS[commandName] : undefined;
  if (!operation || !isObject(input)) return undefined;

  const listed = operation.itemsOf?.(input);
  const items: unknown[] = Array.isArray(listed) && listed.length > 0 ? listed : [input];
  const access = operation.access === "statement" ? accessOfStatement(items[0]) : operation.access;
  const minUnits = operation.isTransaction ? 2 : 1;
  return { access, kind: `${commandName} ${access}`, itemCount: items.length, minUnits };
}

/** A batch or transaction may not mix reads with writes, so one of its statements speaks for all. */
function accessOfStatement(item: unknown): Access {
  return isObject(item) && /^\s*select\b/i.test(String(item.Statement)) ? "read" : "write";
}

/** DynamoDB throttles a part of a batch without throwing: it hands that part back, or gives each statement an error. */
function isPartlyThrottled({ UnprocessedItems, UnprocessedKeys, Responses }: Fields, usedUnits: number): boolean {
  if (Object.keys(UnprocessedItems ?? {}).length > 0) return true;
  // Keys also come back once 1 MB has been read from a partition, which is no reason to slow down.
  if (Object.keys(UnprocessedKeys ?? {}).length > 0) return usedUnits < UNITS_A_MEGABYTE;
  return Array.isArray(Responses) && hasThrottledItem(Responses.filter(isObject).map((each) => each.Error));
}

/** @param errors What a cancelled transaction, or a batch of statements, says of each of its items. */
function hasThrottledItem(errors: unknown): boolean {
  const codes: unknown[] = ["ThrottlingError", "ProvisionedThroughputExceeded", "RequestLimitExceeded"];
  return Array.isArray(errors) && errors.some((error) => isObject(error) && codes.includes(error.Code));
}

/** The `abortSignal` that was given to `send`. Older SDKs do not show it to middleware. */
function signalOf(context: HandlerContext): AbortSignal | undefined {
  const signal = (context as { __smithy_context?: Fields }).__smithy_context?.abortSignal;
  return signal instanceof AbortSignal ? signal : undefined;
}
