import { aFunction, check } from "../../common/expect.js";
import { metricIdParts, runWithMetricId, type MetricId } from "../../common/metric-id.js";

/**
 * Files every call made inside `fn` under `id`, and returns what `fn` returns. An inner id replaces an outer one, and
 * a listing's `metricId` option wins over both. Without `AsyncLocalStorage` this warns once and just runs `fn`.
 *
 * @example
 * await withMetricId(["audit", "roles"], () => auditRoles(iam));
 */
export function withMetricId<T>(id: MetricId, fn: () => T): T {
  const parts = metricIdParts(id, "id");
  check("fn", fn, aFunction);
  return runWithMetricId(parts, fn);
}
