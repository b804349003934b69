import type { Client, Fields } from "../../../common/sdk-shapes.js";
import type { Listing } from "../../../paging/listing/listing.js";
import { listObjects } from "../../paginators/objects.js";
import type { ObjectListingOptions } from "../../options.js";
import { listObjectVersions } from "../../paginators/versions.js";
import type { KeyPosition } from "../../resume/key-position.js";

type List = (client: Client, request: Fields, options: ObjectListingOptions) => Listing<unknown, Fields>;

/** How the listings that can be scanned differ. */
export interface ScanKind {
  readonly list: List;
  /** What to use where a `Delimiter` is wanted. */
  readonly listerOfFolders: string;
  /** Whether one key may have many rows. */
  readonly repeatsKeys: boolean;
  /** The request's field for a key to start after. */
  readonly startKeyField: string;
  /** Its field for a bookmark that no key describes. */
  readonly tokenField: string;
  readonly positionAfterKey: (key: string) => KeyPosition;
}

export function objectKind(): ScanKind {
  return {
    list: listObjects as unknown as List,
    listerOfFolders: "listEntries",
    repeatsKeys: false,
    startKeyField: "StartAfter",
    tokenField: "ContinuationToken",
    positionAfterKey: (key) => ({ startAfter: key }),
  };
}

export function versionKind(): ScanKind {
  return {
    list: listObjectVersions as unknown as List,
    listerOfFolders: "listObjectVersions",
    repeatsKeys: true,
    startKeyField: "KeyMarker",
    tokenField: "VersionIdMarker",
    positionAfterKey: (key) => ({ marker: [key, undefined] }),
  };
}
