// A range that ends without meeting the key that it should end at has either lost that key to a deletion, or has been
// given keys in another order than S3's and may have missed some. These questions tell which.
import { PageFailure } from "../../../paging/errors/failure.js";
import type { NextKeyedPage, RequestOpener } from "./key-source.js";

async function firstKey(nextPage: NextKeyedPage): Promise<string | undefined> {
  for (;;) {
    const { keys, done } = await nextPage();
    if (keys.length > 0 || done) return keys[0];
  }
}

/** Whether a key is there each of so many times that it is asked for. */
export async function keyPersists(requests: RequestOpener, key: string, times: number): Promise<boolean> {
  try {
    for (let asked = 0; asked < times; asked++) {
      const found = await firstKey(requests.open({}, { prefix: key }));
      if (found !== key) return false;
    }
    return true;
  } catch (failure) {
    // A policy may allow one exact prefix and no other. The key is then taken to have been deleted.
    if (failure instanceof PageFailure && failure.errorCode === "AccessDenied") return false;
    throw failure;
  }
}

export async function hasRowsAfter(requests: RequestOpener, key: string): Promise<boolean> {
  const found = await firstKey(requests.open(requests.source.bookmarkAfterKey(key), {}));
  return found !== undefined;
}
