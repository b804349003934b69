// Finds the access keys of IAM users that have lain idle, those never used included. It cannot see the root user's.
// IAM permissions: iam:ListUsers, iam:ListAccessKeys, iam:GetAccessKeyLastUsed.
import { inspect } from "node:util";
import { GetAccessKeyLastUsedCommand, type AccessKeyMetadata, type IAMClient } from "@aws-sdk/client-iam";
import { createLimiter, PaginationError, type Seq } from "aws-lazy-page";
import { listAccessKeys, listUsers } from "aws-lazy-page/iam";

interface Options {
  /** Default 90. A key that was never used has been idle since it was made. */
  idleDays?: number;
  /** The rate of all calls together, 10 by default. */
  perSecond?: number;
  /** Told how many keys have been checked. */
  onProgress?: (progress: { items: number }) => void;
}

/** `LastUsedDate` is undefined where the key was never used. */
type StaleKey = AccessKeyMetadata & { LastUsedDate: Date | undefined };

const DAY = 86_400_000;

/** The idle keys, active or not, as a lazy stream. */
export function staleAccessKeys(iam: IAMClient, options: Options = {}): Seq<StaleKey> {
  const { idleDays = 90, perSecond = 10, onProgress } = options;
  if (!Number.isFinite(idleDays) || idleDays < 0) {
    throw new RangeError(`Expected idleDays to be a number of 0 or more, got ${inspect(idleDays)}`);
  }
  const limiter = createLimiter({ perSecond });
  const cutoff = Date.now() - idleDays * DAY;

  async function withLastUse(key: AccessKeyMetadata, signal: AbortSignal): Promise<StaleKey[]> {
    const command = new GetAccessKeyLastUsedCommand({ AccessKeyId: key.AccessKeyId });
    try {
      const { AccessKeyLastUsed } = await limiter.run(() => iam.send(command), signal);
      return [{ ...key, LastUsedDate: AccessKeyLastUsed?.LastUsedDate }];
    } catch (error) {
      // A deleted key may get AccessDenied, just as a missing permission does. The user's keys tell the two apart.
      if ((error as Error).name !== "AccessDenied") throw error;
      const keysNow = listAccessKeys(iam, { UserName: key.UserName }, { limiter, signal });
      if (await keysNow.find(({ AccessKeyId }) => AccessKeyId === key.AccessKeyId)) throw error;
      return [];
    }
  }

  return listUsers(iam, {}, { limiter })
    .flatMap(({ UserName }) => listAccessKeys(iam, { UserName }, { limiter }).catch(skipDeleted), { concurrency: 4 })
    .flatMap((key, _, { signal }) => withLastUse(key, signal).catch(skipDeleted), { concurrency: 4 })
    .filter(({ LastUsedDate, CreateDate }, index) => {
      onProgress?.({ items: index + 1 });
      return Number(LastUsedDate ?? CreateDate ?? 0) <= cutoff;
    });
}

/** A user or key may be deleted after it was listed. Any other failure ends the audit. */
function skipDeleted(error: unknown): never[] {
  const cause = error instanceof PaginationError ? error.cause : error;
  if ((cause as Error | undefined)?.name === "NoSuchEntityException") return [];
  throw error;
}
