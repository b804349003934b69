// The listings that listing-cursors-v2.json was stored from, beside those of version 1. They must stay as they are.
import { ListRolesCommand } from "@aws-sdk/client-iam";
import { lazyPage, listAcross, listItems, paginate } from "aws-lazy-page";
import { scanObjectVersions } from "aws-lazy-page/s3";
import type { Sandbox } from "../../dev/sandbox/index.js";
import { releasedListings } from "./released-listings.js";
import { ListCommand } from "./resuming/changing-service.js";

const ITEMS = [1, 2, 3, 4, 5, 6].map((n) => ({
  n,
  text: `é${n}`,
  at: new Date(n),
  bytes: Uint8Array.of(n),
  nested: [{ set: new Set([n]), none: null, big: 2n ** 64n }],
}));

/** Its first item is gone when it is resumed, so that only the stored digests can find the place. */
function shrinking(definition: object) {
  const list = (lazyPage as any)({ op: ListCommand, results: "Items", marker: "NextToken", ...definition });
  return {
    list(options: any) {
      const send = async ({ input }) => ({
        Items: ITEMS.slice(options.cursor ? 1 : 0).filter(({ n }) => n > Number(input.NextToken ?? 0)),
      });
      return list({ send }, {}, options);
    },
    label: (item: any) => item.n,
  };
}

export function version2Listings(sandbox: Sandbox) {
  const released = releasedListings(sandbox);
  const open = (source: string) => (released as any)[source].list({});
  return {
    ...released,
    digests: shrinking({}),
    keyOf: shrinking({ keyOf: (item: any) => item.text }),
    markerOf: shrinking({ markerOf: (item: any) => String(item.n) }),
    "equal items": {
      list: (options: object) => paginate(() => ({ items: [..."aabaaa"] }), { keyOf: String, scope: "é", ...options }),
      label: String,
    },
    listItems: {
      list: (options: object) => listItems(sandbox.iamClient(), new ListRolesCommand({ MaxItems: 3 }), options),
      label: (role: any) => role.RoleName,
    },
    listAcross: {
      list: (options: object) => listAcross(["listRoles", "listObjects"], open, { ordered: true, ...options }),
      label: ({ item }: any) => item.RoleName ?? item.Key,
    },
    scanObjectVersions: {
      list: (options: object) =>
        scanObjectVersions(sandbox.s3Client(), { Bucket: "versioned" }, { pageSize: 2, ordered: true, ...options }),
      label: released.listObjectVersions.label,
    },
  };
}
