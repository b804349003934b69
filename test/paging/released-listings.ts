// The listings and the data that listing-cursors-v1.json was stored from. They must stay as they are.
import { ListPoliciesCommand } from "@aws-sdk/client-iam";
import { ListObjectVersionsCommand } from "@aws-sdk/client-s3";
import { lazyPage, paginate } from "aws-lazy-page";
import { getAccountAuthorizationDetails, listRoles } from "aws-lazy-page/iam";
import * as s3Listings from "aws-lazy-page/s3";
import { startSandbox, type Sandbox } from "../../dev/sandbox/index.js";

const KEYS = ["a b", "a.txt", "a/1", "a/2", "b+c", "d/1", "e", "é", "😀"];
const at = (second: number) => new Date(Date.UTC(2024, 0, 1, 0, 0, second));

export async function withReleasedAccount(use: (sandbox: Sandbox) => Promise<void>) {
  const sandbox = await startSandbox();
  const plain = sandbox.createBucket("plain", KEYS);
  for (const key of ["a b", "a b", "c", "d", "e"]) plain.addUpload(key, { parts: [1, 2, 3, 4, 5, 6] });
  sandbox.createBucket("shuffled", KEYS, { quirks: { order: "unordered" } });
  sandbox.createBucket("by-directory", KEYS, { quirks: { order: "directory" } });
  sandbox.createBucket(
    "large",
    Array.from({ length: 120 }, (_, index) => (index * 7919).toString(36)),
  );

  // The newest version of "a", a delete marker and an older version share one second.
  const versioned = sandbox.createBucket("versioned", [], { versioned: true });
  versioned.put("a", { lastModified: at(0) });
  versioned.put("a", { lastModified: at(2) });
  versioned.delete("a");
  versioned.versions("a")[0].lastModified = versioned.versions("a")[1].lastModified;
  versioned.put("a", { lastModified: at(2) });
  for (const key of ["b", "b", "c"]) versioned.put(key, { lastModified: at(5) });
  versioned.delete("c");

  for (const name of ["one", "two", "three", "four", "five"]) sandbox.iam.addRole(name);
  for (const name of ["one", "two", "three", "four", "five"]) sandbox.iam.addPolicy(name);
  for (const name of ["ann", "bob"]) sandbox.iam.addUser(name);
  await use(sandbox).finally(() => sandbox.close());
}

export function releasedListings(sandbox: Sandbox) {
  const s3 = sandbox.s3Client();
  const iam = sandbox.iamClient();
  const listing = (paginator: any, client: object, request: object, label: (item: any) => unknown, more = {}) => ({
    list: (options: object) => paginator(client, request, { pageSize: 3, ...more, ...options }),
    label,
  });
  const key = (item: any) => item.Key ?? item.Prefix;
  const version = (item: any) => `${item.Key}@${item.VersionId.slice(-6)}`;
  const name = (item: any) => item.Name ?? item.RoleName ?? item.PolicyName ?? item.UserName;
  const firstUpload = { Bucket: "plain", Key: "a b", UploadId: "upload.000000000001" };
  const ownPolicies = lazyPage({ op: ListPoliciesCommand, results: "Policies", pageSizeField: "MaxItems" });
  const ownVersions = lazyPage({
    op: ListObjectVersionsCommand,
    results: ["Versions", "DeleteMarkers"],
    marker: ["KeyMarker", "VersionIdMarker"],
    nextMarker: ["NextKeyMarker", "NextVersionIdMarker"],
    pageSizeField: "MaxKeys",
  });
  const numbers = (page: number) => ({ items: [page * 2, page * 2 + 1], next: page < 3 ? page + 1 : undefined });

  return {
    listObjects: listing(s3Listings.listObjects, s3, { Bucket: "plain" }, key),
    "listObjects in no order": listing(s3Listings.listObjects, s3, { Bucket: "shuffled" }, key),
    listObjectsV1: listing(s3Listings.listObjectsV1, s3, { Bucket: "plain" }, key),
    listEntries: listing(s3Listings.listEntries, s3, { Bucket: "plain", Delimiter: "/" }, key),
    "listEntries in directory order": listing(
      s3Listings.listEntries,
      s3,
      { Bucket: "by-directory", Delimiter: "/" },
      key,
    ),
    listObjectVersions: listing(s3Listings.listObjectVersions, s3, { Bucket: "versioned" }, version, { pageSize: 5 }),
    listMultipartUploads: listing(s3Listings.listMultipartUploads, s3, { Bucket: "plain" }, (item) => item.UploadId),
    listParts: listing(s3Listings.listParts, s3, firstUpload, (item) => item.PartNumber),
    listBuckets: listing(s3Listings.listBuckets, s3, {}, name),
    scanObjects: {
      ...listing(s3Listings.scanObjects, s3, { Bucket: "large" }, key, { pageSize: 5, ordered: true }),
      stopAfter: [2, 5, 33, 100],
    },
    listRoles: listing(listRoles, iam, {}, name),
    getAccountAuthorizationDetails: listing(getAccountAuthorizationDetails, iam, {}, name, { pageSize: 4 }),
    lazyPage: listing(ownPolicies, iam, { Scope: "Local" }, name),
    "lazyPage with several lists": listing(ownVersions, s3, { Bucket: "versioned" }, version, { pageSize: 5 }),
    paginate: { list: (options: object) => paginate(numbers, { start: 0, id: "numbers", ...options }), label: String },
  };
}
