// Each cursor was written by the release that introduced version 1, beside the items that it then resumed with.
// Never change listing-cursors-v1.json.
import stored from "./listing-cursors-v1.json";
import { releasedListings, withReleasedAccount } from "./released-listings.js";

test.each(Object.entries(stored))("version 1 cursors of %s resume as they did", (name, cases) =>
  withReleasedAccount(async (sandbox) => {
    const { list, label } = (releasedListings(sandbox) as any)[name];
    for (const { where, cursor, rest } of cases) {
      const items = await list({ cursor }).toArray();
      expect([where, items.map(label).join(" ")]).toEqual([where, rest]);
    }
  }),
);
