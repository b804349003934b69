// Runs `listItems` against a made-up service that pages as the operation's paginator says. Every list of its responses
// is filled, and every marker is echoed, so that reading the wrong field shows.
import { deepStrictEqual, equal, ok, rejects } from "node:assert/strict";
import { listItems } from "../../src/index.js";
import type { Command, Fields } from "../../src/common/sdk-shapes.js";
import { listsOn } from "../../src/sdk/infer/find-results.js";
import { FINISHED } from "../../src/sdk/interceptors/refuse-incomplete.js";
import type { Paging } from "../../src/sdk/infer/infer-paging.js";
import { memberAt, type Model } from "../../src/sdk/schema.js";
import type { Operation, Paginator } from "./operation.js";
import { membersByPath, type Verdict } from "./verdict.js";

const untyped = listItems as (...args: unknown[]) => { toArray(): Promise<unknown[]> };

const PAGES = [1, 2, 3];
const PAGE_SIZE = 7;
const OF_LAST_ITEM = /^(.+)\[-1\](?:\.(\w+))?$/;

/** botocore gathers these too, but they are no results: remarks, and lists that only annotate another. */
const NO_RESULTS = ["CommonPrefixes", "FaceModelVersions", "Messages", "OwningAccounts", "searchedLogStreams"];

function setAt(target: Fields, path: string, value: unknown): void {
  const fields = path.split(".");
  const holder = fields.slice(0, -1).reduce((each, field) => (each[field] ??= {}) as Fields, target);
  holder[fields.at(-1)!] = value;
}

const getAt = (source: Fields, path: string): unknown =>
  path.split(".").reduce<unknown>((each, field) => (each as Fields | undefined)?.[field], source);

function markerAfter(model: Model, field: string, page: number): unknown {
  const text = `${field} after page ${page}`;
  return memberAt(model.request, field)?.kind === "map" ? { key: text } : text;
}

function setNextMarker(response: Fields, expression: string, marker: unknown): void {
  // Of alternatives, the last is the one that is always there.
  const path = expression.split(" || ").at(-1)!;
  const [, listPath, field] = OF_LAST_ITEM.exec(path) ?? [];
  if (!listPath) return setAt(response, path, marker);
  const list = getAt(response, listPath) as unknown[];
  list.push(field ? { [field]: marker } : marker);
}

function responseFor(model: Model, paginator: Paginator, request: Fields, page: number, echoesAtEnd: boolean): Fields {
  const response: Fields = {};
  const hasMore = page < PAGES.length;
  for (const { name, kind } of membersByPath(model.response, 3)) {
    if (kind === "list") setAt(response, name, [{ from: name, page }]);
    const field = name.split(".").at(-1)!;
    const isEcho = paginator.markers.includes(field) && !paginator.nextMarkers.includes(name);
    if (isEcho && !paginator.nextMarkers.some((next) => next.endsWith(`.${name}`)))
      setAt(response, name, request[field]);
  }
  if (paginator.flag) setAt(response, paginator.flag, hasMore);
  // Where a flag decides, the last page may well have a marker too.
  if (hasMore || paginator.flag || echoesAtEnd) {
    const markedPage = !hasMore && echoesAtEnd ? page - 1 : page;
    paginator.nextMarkers.forEach((next, part) =>
      setNextMarker(response, next, markerAfter(model, paginator.markers[part]!, markedPage)),
    );
  }
  return response;
}

/** For an operation that nobody else pages. It shows that what was inferred works, not that it is right. */
function inferredPaginator({ marker, nextMarker, lastItemField, flag, pageSize, results }: Paging): Paginator {
  const ofLastItem = [`${results}[-1]`, lastItemField].filter(Boolean).join(".");
  const nextMarkers = nextMarker.length > 0 ? nextMarker : [ofLastItem];
  return { markers: marker, nextMarkers, flag, pageSize: pageSize?.name, results: [] };
}

/** The lists that must be yielded, and whether the caller has to name them. */
function expectedLists(model: Model, paginator: Paginator, paging: Paging): { lists: string[]; named: boolean } {
  if (paginator.results.length === 0) return { lists: paging.results ? [paging.results] : [], named: !paging.results };
  const lists = paginator.results.filter((path) => memberAt(model.response, path)?.kind === "list");
  if (lists.length === 1) return { lists, named: false };
  const results = lists.filter((path) => !NO_RESULTS.includes(path));
  if (results.length === 1) return { lists: results, named: false };
  equal(paging.results, undefined, "it has several lists or none, but one is chosen");
  return { lists: results, named: true };
}

/** A job whose word for success is unknown could never be listed. */
function checkJobCanFinish({ responseValuesAt }: Operation, { model, jobStatus }: Paging): void {
  if (!jobStatus) return;
  ok(memberAt(model.response, jobStatus), `its response has no ${jobStatus}`);
  const statuses = responseValuesAt(jobStatus);
  const canFinish = statuses?.some((status) => FINISHED.test(status)) ?? true;
  ok(canFinish, `none of its statuses counts as finished: ${statuses?.join(", ")}`);
}

async function checkFailuresThrow(operation: Operation, { page, failures }: Paging): Promise<void> {
  const results = listsOn(page).filter((path) => !failures.includes(path));
  for (const path of results.length > 0 ? failures : []) {
    const response: Fields = {};
    setAt(response, path, ["failure"]);
    const listing = untyped({ send: () => Promise.resolve(response) }, operation.createCommand({}), { results });
    await rejects(listing.toArray(), { code: "malformed-page" }, `it passes over ${path}`);
  }
}

/** Request fields that choose one type, so that the listing is one run of pages. */
function oneTypeOf({ exception }: Paging): Fields | undefined {
  return exception.newerRequest ? { Filter: { Dimensions: { Key: "SERVICE" } } } : exception.types?.({}).at(-1);
}

/** Throws unless `listItems` reads three pages as the paginator says. */
export async function checkPaging({ operation, model, paging, refusal }: Verdict): Promise<void> {
  ok(paging, `it has a paginator, but is refused: ${refusal}`);
  checkJobCanFinish(operation, paging);
  await checkFailuresThrow(operation, paging);
  const paginator = operation.paginator ?? inferredPaginator(paging);
  const { lists, named } = expectedLists(model, paginator, paging);
  const requests: Fields[] = [];
  const responses: Fields[] = [];
  // A list of failures is filled only where the caller reads it. `checkFailuresThrow` tries the other case.
  const unread = paging.failures.filter((path) => !lists.includes(path));
  const client = {
    send({ input = {} }: Command): Promise<Fields> {
      ok(requests.push(input) <= PAGES.length, "it goes on past the last page");
      responses.push(responseFor(model, paginator, input, requests.length, paging.exception.sameMarker === "end"));
      for (const path of unread) setAt(responses.at(-1)!, path, []);
      return Promise.resolve(responses.at(-1)!);
    },
  };

  // An older package may lack a size that botocore has.
  const sizeField = paginator.pageSize && memberAt(model.request, paginator.pageSize);
  const wholeResponse = (response: Fields): Fields[] => [response];
  const results = lists.length > 0 ? lists : wholeResponse;
  const options = { results: named ? results : undefined, pageSize: sizeField ? PAGE_SIZE : undefined };
  // Beside a function, it is the caller who asks for the lists.
  const forLists = lists.length > 0 ? {} : paging.exception.defaults?.({}, listsOn(paging.page));
  const input = { ...forLists, ...oneTypeOf(paging) };
  const items = await untyped(client, operation.createCommand(input), options).toArray();

  equal(requests.length, PAGES.length, "it ends before the last page");
  const itemsOf = (response: Fields): unknown[] => lists.flatMap((path) => getAt(response, path));
  deepStrictEqual(items, responses.flatMap(lists.length > 0 ? itemsOf : wholeResponse));
  requests.forEach((request, page) => {
    if (sizeField) equal(request[sizeField.name], sizeField.kind === "string" ? String(PAGE_SIZE) : PAGE_SIZE);
    if (page > 0)
      paginator.markers.forEach((field) => deepStrictEqual(request[field], markerAfter(model, field, page)));
  });
}
