// Each cursor was written by the release that introduced its version, beside the items that it then resumed with.
// Never change these JSON files.
import { ListRolesCommand } from "@aws-sdk/client-iam";
import version1 from "./listing-cursors-v1.json";
import version2 from "./listing-cursors-v2.json";
import version3 from "./listing-cursors-v3.json";
import { releasedListings, withReleasedAccount } from "./released-listings.js";
import { version2Listings } from "./version-2-listings.js";
import { version3Listings } from "./version-3-listings.js";

const hasSchemas = "schema" in new ListRolesCommand({});
/** The oldest SDK has no schemas, and sends no token with ListBuckets. */
const NEED_NEWER_SDK = ["listItems", "listBuckets"];

describe.each([
  [1, version1, releasedListings],
  [2, version2, version2Listings],
  [3, version3, version3Listings],
])("version %i", (_, stored, listingsOf) => {
  const usable = Object.entries(stored).filter(([name]) => hasSchemas || !NEED_NEWER_SDK.includes(name));

  test.each(usable)("cursors of %s resume as they did", (name, cases) =>
    withReleasedAccount(async (sandbox) => {
      const { list, label } = (listingsOf(sandbox) as any)[name];
      for (const { where, cursor, rest } of cases) {
        const items = await list({ cursor }).toArray();
        expect([where, items.map(label).join(" ")]).toEqual([where, rest]);
      }
    }),
  );
});
