// Some operations give one type of item a request, and have no value that means "all". Their listing asks for each type
// in turn. A position holds the number of its turn beside that turn's own position.
import { isCount } from "../../common/expect.js";
import type { Fields } from "../../common/sdk-shapes.js";
import { extendsPosition, isDigests } from "../../paging/cursor/cursors.js";
import { digestText, toText } from "../../paging/cursor/digest.js";
import { isInsidePage, type MarkerPosition } from "../../paging/markers/marker-source.js";
import type { NextPage, Reading, Source } from "../../paging/source.js";
import type { CommandSource } from "../source/command-source.js";

interface TurnPosition extends MarkerPosition {
  readonly turn?: number | undefined;
  /** A digest of the items on the first page of the first turn, if it had any. */
  readonly firstPage?: string | undefined;
}

/**
 * Lists the sources one after another. They must differ only in their requests.
 *
 * An emulator may ignore the field that chooses the type, and would then give every item once for each turn. So a turn
 * is left out if its first page has exactly the items of the first turn's first page.
 *
 * @param readItems Gives all items of a response, whatever the caller's `results` makes of them.
 */
export function eachInTurn(
  sources: readonly [CommandSource, ...CommandSource[]],
  readItems: (response: Fields) => unknown,
): Source<unknown, Fields, TurnPosition> {
  const [first] = sources;
  const ownChecks = { turn: (value: unknown) => isCount(value) && value < sources.length, firstPage: isDigests };

  function digestOf(response: Fields): string | undefined {
    const items = readItems(response);
    return Array.isArray(items) && items.length > 0 ? digestText(toText(items)) : undefined;
  }

  function open(from: TurnPosition, reading: Reading): NextPage<unknown, Fields, TurnPosition> {
    let { turn = 0, firstPage } = from;
    let nextPage = sources[turn]?.open(from, reading);
    let isAtStartOfTurn = from.marker === undefined && !isInsidePage(from);

    function startNextTurn(): void {
      const source = sources[++turn];
      nextPage = source?.open(source.start, reading);
      isAtStartOfTurn = true;
    }

    return async () => {
      while (nextPage) {
        const page = await nextPage();
        const digest = page && isAtStartOfTurn ? digestOf(page.response) : undefined;
        const repeatsFirstTurn = turn > 0 && digest !== undefined && digest === firstPage;
        if (!page || repeatsFirstTurn) {
          startNextTurn();
          continue;
        }
        if (turn === 0 && isAtStartOfTurn) firstPage = digest;
        isAtStartOfTurn = false;

        const ownFields = { turn, firstPage };
        const goesOn = page.end?.kind === "done" && turn < sources.length - 1;
        return {
          ...page,
          end: goesOn ? undefined : page.end,
          after: (count) => ({ ...page.after(count), ...ownFields }),
        };
      }
      return undefined;
    };
  }

  return {
    ...first,
    identity: sources.map(({ identity }) => identity),
    isPosition: (value): value is TurnPosition => extendsPosition(value, ownChecks, first.isPosition),
    open,
  };
}
