// A cursor opens only in the region and account where it was made. Elsewhere its marker would mean nothing, and a
// finished cursor would give an empty listing. If the cursor or the client does not tell its region or account, as
// under a mock, that part is not compared.
import type { Client, Fields } from "../../common/sdk-shapes.js";
import { badCursor, extendsPosition, isString, type CursorOwner } from "../../paging/cursor/cursors.js";
import { digestText } from "../../paging/cursor/digest.js";
import type { MarkerPosition, MarkerSource } from "../../paging/markers/marker-source.js";

export interface Origin {
  readonly region?: string | undefined;
  /** A digest of the account's id, because cursors are handed to browsers. */
  readonly account?: string | undefined;
}

export interface Credentials {
  readonly accountId?: string | undefined;
}

interface ClientConfig {
  readonly serviceId?: unknown;
  readonly region?: () => Promise<string>;
  readonly credentials?: () => Promise<Credentials>;
  readonly endpointProvider?: (parameters: Fields) => { readonly url: URL };
}

const configOf = (client: Client): ClientConfig => client.config ?? {};
const accountOf = (credentials?: Credentials): string | undefined =>
  credentials?.accountId ? digestText(credentials.accountId) : undefined;

/** Where a request went, once it has been signed with these credentials. The SDK has resolved the region by then. */
export async function originOf(client: Client, op: string, credentials: Credentials | undefined): Promise<Origin> {
  const config = configOf(client);
  const isGlobal = (config.serviceId === "S3" && op === "ListBuckets") || hasOneEndpoint(config);
  return { region: isGlobal ? undefined : await config.region?.(), account: accountOf(credentials) };
}

/** A global service, such as IAM or Route 53, has the same endpoint for every region. */
function hasOneEndpoint({ endpointProvider }: ClientConfig): boolean {
  const urlIn = (Region: string): unknown =>
    endpointProvider?.({ Region, UseFIPS: false, UseDualStack: false }).url.href;
  try {
    return urlIn("us-east-2") === urlIn("eu-west-1");
  } catch {
    // Some services cannot resolve an endpoint without a request. All of those are regional.
    return false;
  }
}

/** Bucket names are global, so a bucket is the same one from every region and account. */
export const namesBucket = (client: Client, request: Fields): boolean =>
  configOf(client).serviceId === "S3" && request.Bucket !== undefined;

/** Throws `bad-cursor` unless the client is where the cursor was made. */
export async function checkOrigin(owner: CursorOwner, client: Client, { region, account }: Origin): Promise<void> {
  const config = configOf(client);
  const refuse = (where: string): Error =>
    badCursor(owner, `was made ${where}. If the listing is the same there, pass portable: true`);

  const clientRegion = region && (await config.region?.().catch(() => undefined));
  if (clientRegion && clientRegion !== region) throw refuse(`in another region than this client's ${clientRegion}`);
  const clientAccount = account && accountOf(await config.credentials?.().catch(() => undefined));
  if (clientAccount && clientAccount !== account) throw refuse("in another account");
}

/**
 * Adds the origin to a source's positions, and checks it before the source is opened at one.
 *
 * @param signedOrigin Gives the origin of the source's requests, once one has been signed.
 */
export function withOrigin<Item, Response>(
  source: MarkerSource<Item, Response>,
  client: Client,
  signedOrigin: () => Origin | undefined,
  isPortable: boolean,
): MarkerSource<Item, Response> {
  return {
    ...source,
    isPosition: (value): value is MarkerPosition =>
      extendsPosition(value, { region: isString, account: isString }, source.isPosition),
    open(from: MarkerPosition & Origin, reading) {
      const stored = { region: from.region, account: from.account };
      const nextPage = source.open(from, reading);
      let needsCheck = !isPortable && (stored.region ?? stored.account) !== undefined;

      return async () => {
        if (needsCheck) await checkOrigin(source, client, stored);
        needsCheck = false;
        const page = await nextPage();
        const origin = signedOrigin() ?? stored;
        return page && { ...page, after: (count) => ({ ...page.after(count), ...origin }) };
      };
    },
  };
}
