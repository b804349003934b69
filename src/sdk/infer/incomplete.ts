// Some responses admit that they lack results, and yet have no marker: a job is still running, or part of the request
// failed. Read as pages, they would end a listing early without a word.
import { describe } from "../../common/expect.js";
import type { Fields } from "../../common/sdk-shapes.js";
import { toReader } from "../definition/spec.js";

export interface Incomplete {
  readonly reason: string;
  /** The same request may bring the results later. */
  readonly retryable: boolean;
}

/** Gives `undefined` for a response that lacks nothing. */
export type CompletenessCheck = (response: Fields) => Incomplete | undefined;

export const FINISHED = /^(active|available|completed?|finished|succeeded|success)$/i;
const UNDER_WAY = /progress|running|pending|queued|scheduled|processing|planning|preparing|ongoing/i;
const ENDED_EARLY = /fail|cancel|timed?_?out|stopp/i;

function hasStatus(path: string, isIncomplete: (status: string) => boolean): CompletenessCheck {
  const readStatus = toReader(path);
  return (response) => {
    const status = readStatus(response);
    if (typeof status !== "string" || !isIncomplete(status)) return undefined;
    return { reason: `its ${path} is ${describe(status)}`, retryable: UNDER_WAY.test(status) };
  };
}

/** A job that is under way, or has failed, answers with some of its results or none. */
export const unfinishedJob = (path: string): CompletenessCheck => hasStatus(path, (status) => !FINISHED.test(status));

/** For a status that the table does not know, such as a new operation's. It need not be a job's, so few values count. */
export const soundsUnfinished = (path: string): CompletenessCheck =>
  hasStatus(path, (status) => UNDER_WAY.test(status) || ENDED_EARLY.test(status));

/** For what is complete in every status but those of its making. A change set with no changes is `FAILED`. */
export const stillBeingMade = (path: string, statuses: readonly string[]): CompletenessCheck =>
  hasStatus(path, (status) => statuses.includes(status));

export function flagged(path: string): CompletenessCheck {
  const readFlag = toReader(path);
  return (response) => (readFlag(response) === true ? { reason: `its ${path} is true`, retryable: false } : undefined);
}

/** A list beside the results that names what failed. */
export function failuresIn(list: string, codeField: string, isFailure = /./): CompletenessCheck {
  return (response) => {
    const codes = ((response[list] ?? []) as readonly Fields[]).map((entry) => entry[codeField]);
    const code = codes.find((each) => typeof each === "string" && isFailure.test(each));
    return code === undefined ? undefined : { reason: `its ${list} has ${describe(code)}`, retryable: false };
  };
}

/** IoT SiteWise gives no status, but leaves out the columns until the query has completed. */
export const queryWithoutColumns: CompletenessCheck = ({ columnInfo, rows }) => {
  const hasResults = [columnInfo, rows].some((list) => Array.isArray(list) && list.length > 0);
  return hasResults ? undefined : { reason: "it has no columnInfo, so the query has not completed", retryable: true };
};

export const partsNotListed: CompletenessCheck = ({ ObjectParts }) => {
  const { TotalPartsCount, Parts } = (ObjectParts ?? {}) as { TotalPartsCount?: number; Parts?: unknown[] };
  if (!TotalPartsCount || Parts?.length) return undefined;
  return { reason: "S3 lists parts only for an object with a composite checksum", retryable: false };
};
