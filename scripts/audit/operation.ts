import type { Command } from "../../src/common/sdk-shapes.js";

/** How an operation pages, according to botocore or the SDK's own paginator. Fields are dotted paths. */
export interface Paginator {
  readonly markers: readonly string[];
  /** As JMESPath, so one may be `Jobs[-1].JobId` or `NextMarker || Contents[-1].Key`. */
  readonly nextMarkers: readonly string[];
  readonly flag?: string | undefined;
  readonly pageSize?: string | undefined;
  /** The SDK's paginators name none. */
  readonly results: readonly string[];
}

export interface Documentation {
  /** The traps that an operation's model hints at. */
  readonly hints: () => readonly string[];
  /** The values that a field may have, where the model lists them. */
  readonly requestValuesAt: (path: string) => readonly string[] | undefined;
  readonly responseValuesAt: (path: string) => readonly string[] | undefined;
}

export interface Operation extends Documentation {
  /** Such as `sqs.ListQueues`, as in the table of exceptions. */
  readonly id: string;
  readonly createCommand: (input: Record<string, unknown>) => Command;
  /** The command's type, as TypeScript source. */
  readonly type: string;
  readonly paginator: Paginator | undefined;
}

/** The SDK makes a service's namespace from its id in this way, and the name of its package has the same letters. */
export const serviceNameOf = (serviceId: string): string => serviceId.toLowerCase().replace(/[^a-z0-9]/g, "");

export interface Service {
  /** From the service's id or package, and not from its namespace, so that a renamed namespace shows. */
  readonly name: string;
  /** The type of its client, as TypeScript source. */
  readonly clientType: string;
  readonly operations: readonly Operation[];
}
