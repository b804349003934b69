import { check, hasMethod, type Rule } from "../../common/expect.js";
import { metricIdParts, type MetricId } from "../../common/metric-id.js";
import type { MetricCategory } from "../store/category.js";
import { tryMetricUrl } from "../store/metric-url.js";
import { checkRegistry, type MetricRegistry } from "../store/registry.js";
import type { Timer } from "../store/timer.js";

const anOptionalString: Rule = {
  expected: "a string",
  accepts: (value) => value === undefined || typeof value === "string",
};
const anOptionalUrl: Rule = {
  expected: "a string or a URL",
  accepts: (value) => anOptionalString.accepts(value) || (hasMethod(value, "toJSON") && "href" in (value as object)),
};

/** A category's timers, or those whose first labels are as given. `undefined` matches any label. */
export function select(registry: MetricRegistry, category: MetricCategory, ...wanted: (string | undefined)[]): Timer[] {
  checkRegistry(registry);
  return [...registry.tables[category].values()].filter(({ labels }) =>
    wanted.every((label, index) => label === undefined || label === labels[index]),
  );
}

/** Every timer of these categories, once. */
export function selectAll(registry: MetricRegistry, categories: readonly MetricCategory[]): Timer[] {
  return [...new Set(categories)].flatMap((category) => select(registry, category));
}

/** A URL matches as it was recorded, which a `urls` function may have made anything, or else in its stripped form. */
function recordedUrl(registry: MetricRegistry, category: MetricCategory, url?: string | URL): string | undefined {
  check("url", url, anOptionalUrl);
  if (url === undefined) return undefined;
  const given = String(url);
  if (select(registry, category, given).length > 0) return given;
  return tryMetricUrl(given) ?? given;
}

export const byUrl = (registry: MetricRegistry, url?: string | URL): Timer[] =>
  select(registry, "url", recordedUrl(registry, "url", url));

export function byUrlAndMethod(registry: MetricRegistry, url?: string | URL, method?: string): Timer[] {
  check("method", method, anOptionalString);
  return select(registry, "urlAndMethod", recordedUrl(registry, "urlAndMethod", url), method?.toUpperCase());
}

export function byMetricId(registry: MetricRegistry, id: MetricId = []): Timer[] {
  const parts = metricIdParts(id, "id");
  const withPrefix = select(registry, "metricId", ...parts);
  if (parts.length === 0) return withPrefix;
  return withPrefix.filter(({ labels }) => labels.length === parts.length);
}

export function byOperation(registry: MetricRegistry, service?: string, operation?: string): Timer[] {
  check("service", service, anOptionalString);
  check("operation", operation, anOptionalString);
  return select(registry, "operation", service, operation);
}
