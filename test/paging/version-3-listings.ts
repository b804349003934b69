// The listings that listing-cursors-v3.json was stored from, beside those of version 2. They must stay as they are.
import { listAcross, paginate } from "aws-lazy-page";
import { listRoles } from "aws-lazy-page/iam";
import { listObjects } from "aws-lazy-page/s3";
import type { Sandbox } from "../../dev/sandbox/index.js";
import { version2Listings } from "./version-2-listings.js";

const numbers = (options = {}) =>
  paginate((page) => ({ items: [page * 3, page * 3 + 1, page * 3 + 2], next: page ? null : 1 }), {
    start: 0,
    ...options,
  });

export function version3Listings(sandbox: Sandbox) {
  const chain = (list: (options: any) => any) => ({ list, label: String });
  // Source "b" fails only while the cursors are being made.
  const failing = (cursor: unknown) => (source: string) =>
    source === "b" && !cursor ? Promise.reject(new Error("Denied")) : numbers().map((n) => source + n);

  return {
    ...version2Listings(sandbox),
    "nested listings": chain((options) =>
      listRoles(sandbox.iamClient(), {}, { pageSize: 3, ...options }).flatMap(({ RoleName }) =>
        listObjects(sandbox.s3Client(), { Bucket: "plain", Prefix: "a/" }).map(({ Key }) => `${RoleName}:${Key}`),
      ),
    ),
    "batches and arrays": chain((options) =>
      numbers(options)
        .filter((n) => n !== 1)
        .batch(3)
        .flatMap((batch) => batch.toReversed(), { concurrency: 2 }),
    ),
    "finished items": chain((options) =>
      numbers(options).map((n) => (n === 0 ? new Promise((resolve) => setImmediate(resolve, n)) : n), {
        concurrency: 2,
        ordered: false,
      }),
    ),
    "failed sources": chain((options) =>
      listAcross(["b", "a"], failing(options.cursor), { ...options, ordered: true, onError() {} }).map(
        ({ item }) => item,
      ),
    ),
    "merged sources": chain((options) =>
      listAcross(["a", "b"], () => numbers(), { ...options, compare: (a, b) => a - b }).map(
        ({ source, item }) => source + item,
      ),
    ),
  };
}
