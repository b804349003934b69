// Paces the requests of one scan, over all of its segments. A page costs what DynamoDB reads for it, before any filter
// or projection, and only `Limit` can make that less. So `Limit` is sized from what the last pages cost for each row.
import { isThrottling } from "../common/error-names.js";
import { isObject } from "../common/expect.js";
import type { Fields } from "../common/sdk-shapes.js";
import type { Reading } from "../paging/source.js";
import type { Interceptor } from "../sdk/source/interceptor.js";
import { backOffMs, sleep } from "../seq/timing.js";
import { AROUND_EACH_ATTEMPT, Budget, capacityToAskFor, consumedUnits, slowDownOnThrottling } from "./budget.js";

/** A request is sized to use this share of a second's budget. */
const SHARE_A_REQUEST = 1 / 8;
/** DynamoDB charges for each block of 4 kB that it begins to read, and reads at most 1 MB for a page. */
const BLOCKS_A_PAGE = 256;
/** A smaller request would pay mostly for the unused part of its last block. */
const MIN_UNITS = 1;
/** Until a response tells, a row is taken to be this large. A `Limit` that is too small costs only another request. */
const FIRST_BLOCKS_A_ROW = 2;
/** The weight that earlier pages keep when a new one comes. */
const MEMORY = 0.5;

/** The waits before these add up to about ten seconds. */
export const THROTTLE_RETRIES = 7;
const FIRST_DELAY_MS = 100;
const MAX_DELAY_MS = 10_000;

export class ScanPace implements Interceptor {
  readonly name = "scanPace";
  readonly #budget: Budget;
  readonly #throttleRetries: number;
  /** What the latest pages have read. */
  #recent = { blocks: 0, rows: 0 };

  /** @param throttleRetries How often a throttled request is sent again after the SDK has given up. */
  constructor(readUnits: number, throttleRetries: number) {
    this.#budget = new Budget(readUnits);
    this.#throttleRetries = throttleRetries;
  }

  readonly addMiddleware: Interceptor["addMiddleware"] = ({ middlewareStack }) => {
    middlewareStack?.add(slowDownOnThrottling(this.#budget), { ...AROUND_EACH_ATTEMPT, name: "awsLazyPageScanPace" });
  };

  /** Sends the requests of one segment, each in its turn. */
  sender(signal: AbortSignal): Reading["aroundSend"] {
    return (send, { input = {} }) => this.#send(send, input, signal);
  }

  async #send(send: () => Promise<unknown>, request: Fields, signal: AbortSignal): Promise<unknown> {
    const maxRows = (request.Limit as number | undefined) ?? Infinity;
    request.ReturnConsumedCapacity = capacityToAskFor(request);

    for (let failures = 1; ; failures++) {
      const reserved = await this.#budget.reserve(() => this.#setLimit(request, maxRows), signal);
      try {
        const response = await send();
        this.#settle(reserved, request, response);
        return response;
      } catch (error) {
        if (!isThrottling(error)) throw error;
        // A mock runs no middleware, so the budget may not have heard of this.
        this.#budget.slowDown();
        if (failures > this.#throttleRetries) throw error;
      }
      await sleep(backOffMs(failures, FIRST_DELAY_MS, MAX_DELAY_MS), signal);
    }
  }

  /** Sizes a request, and gives the units that it is expected to cost. */
  #setLimit(request: Fields, maxRows: number): number {
    const { blocks, rows } = this.#recent;
    const blocksARow = rows > 0 ? blocks / rows : FIRST_BLOCKS_A_ROW;
    const wantedBlocks = Math.max(this.#budget.rate * SHARE_A_REQUEST, MIN_UNITS) / unitsABlock(request);
    const wantedRows = wantedBlocks >= BLOCKS_A_PAGE ? Infinity : Math.max(Math.floor(wantedBlocks / blocksARow), 1);

    const limit = Math.min(wantedRows, maxRows);
    if (limit === Infinity) delete request.Limit;
    else request.Limit = limit;
    return Math.min(Math.ceil(limit * blocksARow), BLOCKS_A_PAGE) * unitsABlock(request);
  }

  /** Where a server reports no capacity, the estimate stands. */
  #settle(reserved: number, request: Fields, response: unknown): void {
    const used = consumedUnits(response);
    if (used === undefined) return;
    this.#budget.charge(used - reserved);

    const rows = isObject(response) ? Number(response.ScannedCount) : 0;
    if (!(rows > 0)) return;
    // On average the last block is half empty. Counted whole, it would keep a `Limit` of 1 from ever growing.
    const blocks = Math.max(used / unitsABlock(request), 1) - 0.5;
    this.#recent = { blocks: this.#recent.blocks * MEMORY + blocks, rows: this.#recent.rows * MEMORY + rows };
  }
}

const unitsABlock = ({ ConsistentRead }: Fields): number => (ConsistentRead ? 1 : 0.5);
