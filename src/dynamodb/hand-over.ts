// The last step of a scan, between the segments and the consumer.
//
// The promises that waited for a response have become old by the time that it comes, and V8 frees old objects only in a
// full collection. Until then they keep whatever they were resolved with, so every row would be copied twice by the
// garbage collector, long after the consumer is done with it. That is about a quarter of a scan's time. So the rows are
// moved out of the arrays that those promises hold, and reach the consumer through new ones.
import type { Fields } from "../common/sdk-shapes.js";
import { lastMarkOf, markAt, type Chain, type ChainRequest, type Mark } from "../paging/chain/chain.js";
import type { Interceptor } from "../sdk/source/interceptor.js";
import { chunkOf } from "../seq/chunk-iterator.js";
import type { Chunk } from "../seq/types.js";
import { takeUnreadRows } from "./fast-decode.js";

/** Gives each response an array of rows that no middleware or mock holds, so that it may be emptied later. */
export const ownRows: Interceptor = {
  name: "ownRows",
  afterReceive(response) {
    const rows =
      takeUnreadRows(response) ?? (Array.isArray(response.Items) ? [...(response.Items as unknown[])] : response.Items);
    // Spreading the response would read `Items`, and so decode the rows again.
    const fields = Object.keys(response).map((field) => [field, field === "Items" ? rows : response[field]]);
    return Object.fromEntries(fields) as Fields;
  },
};

/** For a chain whose responses have all passed `ownRows`. */
export function handingOverRows(chain: Chain<unknown>): Chain<unknown> {
  async function* open(request: ChainRequest, signal: AbortSignal): AsyncGenerator<Chunk<unknown, Mark>, void> {
    let position: Mark["position"] | undefined;
    for await (const chunk of chain.open(request, signal)) {
      const mark = lastMarkOf(chunk);
      if (mark.page?.response === undefined) {
        yield chunk.items.length > 0 ? chunk : chunkOf([], withoutPage(mark));
      } else {
        // The first empty chunk is what the consumer's old promise is resolved with. The second takes the rows' place in
        // every loop that they have passed, this one too, so that none holds them while the next page is decoded.
        const chunks = [moveRows(chunk, mark, request.tracking?.insidePages)];
        if (position) chunks.unshift(chunkOf([], markAt(position)));
        if (!mark.end) chunks.push(chunkOf([], markAt(mark.position)));
        while (chunks.length > 0) yield chunks.shift() as Chunk<unknown, Mark>;
      }
      position = mark.position;
    }
  }
  return { ...chain, open };
}

/** The listing of segments has pages of its own, which users are not shown. One that ends the scan is shown as empty. */
function withoutPage(mark: Mark): Mark {
  const response = { Items: [], Count: 0, ScannedCount: 0, $metadata: {} };
  return { ...mark, page: mark.end && { response } };
}

function moveRows(chunk: Chunk<unknown, Mark>, mark: Mark, areKeysNoted = false): Chunk<unknown, Mark> {
  const oldResponse = mark.page?.response as { readonly Items?: unknown[] };
  const items = (chunk.items as unknown[]).splice(0);
  const rows = oldResponse.Items?.splice(0) ?? [];
  const lastMark = { ...mark, page: { response: { ...oldResponse, Items: rows } } };

  function markAfter(count: number): Mark {
    if (count === items.length) return lastMark;
    // A position inside the page is made of a row's key, which the segment's source looks up in its own array.
    if (!areKeysNoted && oldResponse.Items?.length === 0) Object.assign(oldResponse.Items, rows);
    return chunk.markAfter?.(count) as Mark;
  }
  return { items, markAfter };
}
