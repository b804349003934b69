import { isThrottling } from "../common/error-names.js";
import { aLimit, anObject, check, checkOptions, isObject } from "../common/expect.js";
import type { Fields } from "../common/sdk-shapes.js";
import { PageFailure } from "../paging/errors/failure.js";
import type { PaginationError } from "../paging/errors/pagination-error.js";
import type { AnyCommand, ClientOf } from "../sdk/infer/types.js";
import { refuseBlankResponse } from "../sdk/interceptors/refuse-blank-response.js";
import { sendCommand } from "../sdk/source/command-page.js";
import { aSignal, withOwnSignal } from "../seq/abort.js";
import { seq } from "../seq/seq.js";
import { backOffMs, sleep } from "../seq/timing.js";
import { cutIntoBatches, GETS, WRITES, type BatchKind, type Entry } from "./batch-kinds.js";
import { checkCommand, type CheckedCommand, type MustHave, type OutputOf } from "./commands.js";
import { handBackOwnRequests } from "./own-requests.js";

/** The options of `sendBatch`. */
export interface SendBatchOptions {
  /** Requests in flight. At the default of 1, batches are applied in order. */
  readonly concurrency?: number | undefined;
  /** Aborts the requests in flight and any wait. The call rejects with the signal's reason. */
  readonly signal?: AbortSignal | undefined;
}

/** Requests in a row for one batch that may process nothing. The waits between them add up to about ten seconds. */
const MAX_FRUITLESS_TRIES = 8;
const FIRST_DELAY_MS = 50;
const MAX_DELAY_MS = 10_000;

/**
 * Sends a BatchGet or BatchWrite of any size, and resolves with the merged output once nothing is unprocessed.
 * A `PaginationError` has the output so far as `partial`, and the `RequestItems` that are left as `unprocessed`.
 *
 * @example
 * const { Responses } = await sendBatch(documents, new BatchGetCommand({ RequestItems: { orders: { Keys } } }));
 */
export function sendBatch<Sent extends AnyCommand>(
  client: NoInfer<ClientOf<Sent>>,
  command: Sent & NoInfer<MustHave<Sent, "RequestItems", "Give a BatchGet or BatchWrite command of DynamoDB">>,
  options?: SendBatchOptions,
): Promise<OutputOf<Sent>>;
export function sendBatch(client: unknown, command: unknown, options: SendBatchOptions = {}): Promise<unknown> {
  const batch = checkCommand(client, command, ["BatchGetItem", "BatchWriteItem"]);
  checkOptions("options", options, { concurrency: aLimit, signal: aSignal });
  check("the command's RequestItems", batch.input.RequestItems, anObject);
  return new BatchJob({ ...batch, input: { ...batch.input } }, options).run();
}

class BatchJob {
  readonly #kind: BatchKind;
  readonly #signal: AbortSignal;
  /** What is left of each batch. */
  readonly #batches: Entry[][];
  /** The responses to each batch, so that rows come in the order of the batches at any concurrency. */
  readonly #responses: Fields[][];
  #firstFailure: { readonly failure: PageFailure; readonly index: number } | undefined;

  constructor(
    private readonly command: CheckedCommand,
    private readonly options: SendBatchOptions,
  ) {
    this.#kind = command.operation === "BatchGetItem" ? GETS : WRITES;
    this.#signal = options.signal ?? new AbortController().signal;
    this.#batches = cutIntoBatches(this.#kind.read(this.command.input.RequestItems as Fields), this.#kind);
    this.#responses = this.#batches.map(() => []);
  }

  async run(): Promise<Fields> {
    const { concurrency } = this.options;
    this.#signal.throwIfAborted();
    // After a failure the requests in flight are awaited, so that `unprocessed` holds nothing that they have done.
    await seq([...this.#batches.keys()]).forEach((index) => this.#finishOrNoteFailure(index), { concurrency });
    if (this.#firstFailure) throw this.#toError(this.#firstFailure.failure, this.#firstFailure.index);
    return this.#mergedOutput();
  }

  async #finishOrNoteFailure(index: number): Promise<void> {
    try {
      await this.#finish(index);
    } catch (failure) {
      this.#signal.throwIfAborted();
      if (!(failure instanceof PageFailure)) throw failure;
      this.#firstFailure ??= { failure, index };
    }
  }

  /** Sends one batch, and then whatever comes back unprocessed, until nothing does. */
  async #finish(index: number): Promise<void> {
    let fruitlessTries = 0;
    while (!this.#firstFailure) {
      const entries = this.#batches[index]!;
      const request = { ...this.command.input, RequestItems: this.#kind.toRequestItems(entries) };
      const isLastTry = fruitlessTries + 1 === MAX_FRUITLESS_TRIES;
      // Where DynamoDB can process nothing of a batch, it throws in place of handing all of it back.
      const response = await this.#send(request, entries).catch((failure: unknown) => {
        if (isLastTry || !(failure instanceof PageFailure && isThrottling(failure.facts.cause))) throw failure;
      });

      const left = response ? this.#unprocessedOf(response, entries) : entries;
      if (response) this.#responses[index]!.push(response);
      this.#batches[index] = left;
      if (left.length === 0) return;

      const madeProgress = left.length < entries.length;
      if (isLastTry && !madeProgress) throw noProgress(request, response);
      fruitlessTries = madeProgress ? 0 : fruitlessTries + 1;
      await sleep(backOffMs(fruitlessTries + 1, FIRST_DELAY_MS, MAX_DELAY_MS), this.#signal);
    }
  }

  #send(request: Fields, entries: readonly Entry[]): Promise<Fields> {
    const { client, operation, copyOfCommand, isDocument } = this.command;
    const interceptors = [refuseBlankResponse(operation, false), handBackOwnRequests(this.#kind, entries, isDocument)];
    const sender = { client, op: copyOfCommand, interceptors };
    return sendCommand(sender, request, (send) => withOwnSignal(this.#signal, send));
  }

  /** A table keeps the caller's projection, whether or not the server has repeated it. */
  #unprocessedOf(response: Fields, sent: readonly Entry[]): Entry[] {
    return this.#kind.toEntries(response[this.#kind.unprocessedField]).map((entry) => {
      const { settings } = sent.find(({ table }) => table === entry.table) ?? entry;
      return { ...entry, settings };
    });
  }

  #mergedOutput(): Fields {
    const responses = this.#responses.flat();
    const partsOf = (field: string): unknown[] => responses.flatMap((response) => response[field] ?? []);
    const output: Fields = { $metadata: {}, ...responses.at(-1), [this.#kind.unprocessedField]: {} };
    if (this.#kind === GETS)
      output.Responses = joinByTable(partsOf("Responses"), Object.keys(this.command.input.RequestItems as Fields));

    const [metrics, capacities] = [partsOf("ItemCollectionMetrics"), partsOf("ConsumedCapacity")];
    if (metrics.length > 0) output.ItemCollectionMetrics = joinByTable(metrics);
    if (capacities.length > 0) output.ConsumedCapacity = sumByTable(capacities as Fields[]);
    return output;
  }

  #toError(failure: PageFailure, index: number): PaginationError {
    const unprocessed = this.#kind.toRequestItems(this.#batches.flat());
    const partial = { ...this.#mergedOutput(), [this.#kind.unprocessedField]: unprocessed };
    const place = `on batch ${index + 1} of ${this.#batches.length}`;
    const facts = { ...failure.facts, partial, unprocessed };
    return new PageFailure(failure.problem, facts).toError(this.command.operation, place);
  }
}

function noProgress(request: Fields, response: unknown): PageFailure {
  const problem = `DynamoDB processed nothing in ${MAX_FRUITLESS_TRIES} tries: send the error's unprocessed later, or more slowly`;
  return new PageFailure(problem, { code: "no-progress", category: "busy", retryable: true, request, response });
}

/** Joins maps from a table's name to a list. With no response at all, each of `askedTables` has an empty list. */
function joinByTable(maps: readonly unknown[], askedTables: readonly string[] = []): Fields {
  const lists = new Map<string, unknown[][]>(maps.length === 0 ? askedTables.map((table) => [table, []]) : []);
  for (const [table, list] of maps.flatMap((map) => Object.entries(map as Record<string, unknown[]>))) {
    if (!lists.has(table)) lists.set(table, []);
    lists.get(table)?.push(list);
  }
  return Object.fromEntries([...lists].map(([table, parts]) => [table, parts.flat()]));
}

function sumByTable(capacities: readonly Fields[]): unknown[] {
  const totals = new Map<unknown, unknown>();
  for (const capacity of capacities) totals.set(capacity.TableName, addUp(totals.get(capacity.TableName), capacity));
  return [...totals.values()];
}

/** Adds the numbers of two values of one shape, at any depth. */
function addUp(total: unknown, more: unknown): unknown {
  if (typeof total === "number" && typeof more === "number") return total + more;
  if (!isObject(total) || !isObject(more)) return more ?? total;
  return Object.fromEntries(Object.keys({ ...total, ...more }).map((name) => [name, addUp(total[name], more[name])]));
}
