// For operations that give one type of item a request: which requests together give all types. each-type.ts sends them.
import type { Fields } from "../../common/sdk-shapes.js";

/** Gives the fields that ask for each type, with AWS's default type first. Gives none if the caller has chosen a type. */
export type TypeRequests = (request: Fields) => readonly Fields[];

export function eachOf(field: string, values: readonly string[]): TypeRequests {
  return (request) => (request[field] ? [] : values.map((value) => ({ [field]: value })));
}

/** For a field with no value that names the default type. A caller chooses that type by setting the field to `undefined`. */
export function defaultAnd(field: string, otherType: unknown): TypeRequests {
  return (request) => (Object.hasOwn(request, field) ? [] : [{}, { [field]: otherType }]);
}

/** Of CloudFormation's extensions, only resource types have a provisioning type. */
export const ofExtensions: TypeRequests = ({ Type, ProvisioningType }) => {
  if (ProvisioningType || (Type && Type !== "RESOURCE")) return [];
  const provisioningTypes = ["FULLY_MUTABLE", "IMMUTABLE", "NON_PROVISIONABLE"];
  const resources = provisioningTypes.map((each) => ({ Type: "RESOURCE", ProvisioningType: each }));
  return Type ? resources : [...resources, { Type: "MODULE" }, { Type: "HOOK" }];
};

/** CloudTrail looks up Insights events by three attributes only. A lookup by any other is one of management events. */
export const ofTrailEvents: TypeRequests = (request) => {
  const attributes = (request.LookupAttributes ?? []) as readonly Fields[];
  const suitsInsights = attributes.every(({ AttributeKey }) => /^Event(Id|Name|Source)$/.test(String(AttributeKey)));
  return suitsInsights ? defaultAnd("EventCategory", "insight")(request) : [];
};

/** A policy that is asked for by its resource can only have the scope `RESOURCE`. */
export const ofLogPolicies: TypeRequests = (request) =>
  eachOf("policyScope", request.resourceArn ? ["RESOURCE"] : ["ACCOUNT", "RESOURCE"])(request);

/** Synthetics refuses a dry run's id beside `CANARY_RUN`. */
export const ofCanaryRuns: TypeRequests = (request) =>
  eachOf("RunType", request.DryRunId ? ["DRY_RUN"] : ["CANARY_RUN", "DRY_RUN"])(request);

/** EC2 refuses the third tenancy, `host`. A caller has chosen by naming offerings, or by a filter on the tenancy. */
export const ofReservedOfferings: TypeRequests = (request) => {
  const filters = (request.Filters ?? []) as readonly Fields[];
  const hasChosen = request.ReservedInstancesOfferingIds ?? filters.find(({ Name }) => Name === "instance-tenancy");
  return hasChosen ? [] : eachOf("InstanceTenancy", ["default", "dedicated"])(request);
};

/** A filter of Cost Explorer's. */
interface Expression {
  readonly Dimensions?: { readonly Key?: string; readonly Values?: readonly string[] };
  readonly And?: readonly Expression[];
}

export function namesService(filter: unknown): boolean {
  const { Dimensions, And = [] } = (filter ?? {}) as Expression;
  return Dimensions?.Key === "SERVICE" || And.some(namesService);
}

const isDefaultService = ({ Dimensions }: Expression): boolean =>
  Dimensions?.Key === "SERVICE" && String(Dimensions.Values) === "Amazon Elastic Compute Cloud - Compute";

/** Takes the filter for EC2 out of a request for a reservation report. AWS gives the same report without it. */
export function withoutDefaultService(request: Fields): Fields {
  const filter = (request.Filter ?? {}) as Expression;
  const others = (filter.And ?? [filter]).filter((each) => !isDefaultService(each));
  return { ...request, Filter: others.length > 1 ? { And: others } : others[0] };
}
