// The public ways to look timers up.
import { check, hasMethod, type Rule } from "../../common/expect.js";
import { metricIdParts, type MetricId } from "../../common/metric-id.js";
import { originOf, tryMetricUrl } from "../store/metric-url.js";
import { checkRegistry, type MetricRegistry } from "../store/registry.js";
import { CATEGORIES, type MetricCategory, type Timer } from "../store/timer.js";
import { liveTimer, timerData, type LiveTimer, type TimerData } from "./rows.js";

/** Every live timer of a registry, by category. */
export type ClientMetrics = { [Category in Exclude<MetricCategory, "resource">]: LiveTimer<Category>[] } & {
  resource?: LiveTimer<"resource">[];
};

/** Every timer of a registry as plain data, by category. */
export type ClientMetricsData = { [Category in Exclude<MetricCategory, "resource">]: TimerData<Category>[] } & {
  resource?: TimerData<"resource">[];
};

type TimerOf<Category extends MetricCategory> = Timer & { readonly category: Category };
type Query<Filter extends unknown[], Result> = (registry: MetricRegistry, ...filter: Filter) => Result[];

function liveQuery<Filter extends unknown[], Category extends MetricCategory>(
  find: Query<Filter, TimerOf<Category>>,
): Query<Filter, LiveTimer<Category>> {
  return (registry, ...filter) => find(registry, ...filter).map((timer) => liveTimer<Category>(registry, timer));
}

function dataQuery<Filter extends unknown[], Category extends MetricCategory>(
  find: Query<Filter, TimerOf<Category>>,
): Query<Filter, TimerData<Category>> {
  return (registry, ...filter) => find(registry, ...filter).map((timer) => timerData<Category>(timer));
}

/** Every timer, by category. The timers are live: their figures follow the registry. */
export function getClientMetrics(registry: MetricRegistry): Required<ClientMetrics> {
  const entries = CATEGORIES.map((category) => [category, liveQuery(select)(registry, category)]);
  return Object.fromEntries(entries) as Required<ClientMetrics>;
}

/** Every timer, by category, as plain data that later calls do not change. */
export function getClientMetricsData(registry: MetricRegistry): Required<ClientMetricsData> {
  const entries = CATEGORIES.map((category) => [category, dataQuery(select)(registry, category)]);
  return Object.fromEntries(entries) as Required<ClientMetricsData>;
}

/** The live timers of a URL, or of all. If the URL has none, it gives those that were recorded by its origin alone. */
export const getClientMetricsByUrl = /* @__PURE__ */ liveQuery(byUrl);
/** What {@link getClientMetricsByUrl} finds, as plain data. */
export const getClientMetricsDataByUrl = /* @__PURE__ */ dataQuery(byUrl);

/** The live timers of a URL and a method in any letter case. Either may be left out. */
export const getClientMetricsByUrlAndMethod = /* @__PURE__ */ liveQuery(byUrlAndMethod);
/** What {@link getClientMetricsByUrlAndMethod} finds, as plain data. */
export const getClientMetricsDataByUrlAndMethod = /* @__PURE__ */ dataQuery(byUrlAndMethod);

/** The live timers of exactly this id, which count the calls of longer ids too. No id, or `[]`, gives all. */
export const getClientMetricsByMetricId = /* @__PURE__ */ liveQuery(byMetricId);
/** What {@link getClientMetricsByMetricId} finds, as plain data. */
export const getClientMetricsDataByMetricId = /* @__PURE__ */ dataQuery(byMetricId);

/** The live timers of a service and an operation, such as `"IAM"` and `"ListPolicies"`. Either may be left out. */
export const getClientMetricsByOperation = /* @__PURE__ */ liveQuery(byOperation);
/** What {@link getClientMetricsByOperation} finds, as plain data. */
export const getClientMetricsDataByOperation = /* @__PURE__ */ dataQuery(byOperation);

const anOptionalString: Rule = {
  expected: "a string",
  accepts: (value) => value === undefined || typeof value === "string",
};
const anOptionalUrl: Rule = {
  expected: "a string or a URL",
  accepts: (value) => anOptionalString.accepts(value) || (hasMethod(value, "toJSON") && "href" in (value as object)),
};

/** A category's timers, or those whose first labels are as given. `undefined` matches any label. */
export function select<Category extends MetricCategory>(
  registry: MetricRegistry,
  category: Category,
  ...wanted: (string | undefined)[]
): TimerOf<Category>[] {
  checkRegistry(registry);
  const timers = [...registry.tables[category].values()] as TimerOf<Category>[];
  return timers.filter(({ labels }) => wanted.every((label, index) => label === undefined || label === labels[index]));
}

/** Every timer of these categories. A category that is named twice counts once. */
export function selectAll(registry: MetricRegistry, categories: readonly MetricCategory[]): Timer[] {
  return [...new Set(categories)].flatMap((category) => select(registry, category));
}

/**
 * The form in which a URL was recorded. It may be the URL as it is given, because a `urls` function may record any
 * text. Otherwise it is the URL without its query, or just its origin, if its path was left out.
 */
function recordedUrl(registry: MetricRegistry, category: MetricCategory, url?: string | URL): string | undefined {
  check("url", url, anOptionalUrl);
  if (url === undefined) return undefined;
  const given = String(url);
  const stripped = tryMetricUrl(given) ?? given;
  return [given, stripped, originOf(stripped)].find((form) => select(registry, category, form).length > 0) ?? given;
}

function byUrl(registry: MetricRegistry, url?: string | URL): TimerOf<"url">[] {
  return select(registry, "url", recordedUrl(registry, "url", url));
}

function byUrlAndMethod(registry: MetricRegistry, url?: string | URL, method?: string): TimerOf<"urlAndMethod">[] {
  check("method", method, anOptionalString);
  return select(registry, "urlAndMethod", recordedUrl(registry, "urlAndMethod", url), method?.toUpperCase());
}

function byMetricId(registry: MetricRegistry, id: MetricId = []): TimerOf<"metricId">[] {
  const parts = metricIdParts(id, "id");
  const withPrefix = select(registry, "metricId", ...parts);
  if (parts.length === 0) return withPrefix;
  return withPrefix.filter(({ labels }) => labels.length === parts.length);
}

function byOperation(registry: MetricRegistry, service?: string, operation?: string): TimerOf<"operation">[] {
  check("service", service, anOptionalString);
  check("operation", operation, anOptionalString);
  return select(registry, "operation", service, operation);
}
