import type { Rule } from "../../common/expect.js";

/** The four ways in which calls are filed. A call counts in each category that applies to it. */
export type MetricCategory = "url" | "urlAndMethod" | "metricId" | "operation";

export const CATEGORIES: readonly MetricCategory[] = ["url", "urlAndMethod", "metricId", "operation"];

// The names are spelt out in each rule: a bundler keeps a rule whose text is computed, even where nothing uses it.
export const aCategory: Rule = {
  expected: '"url", "urlAndMethod", "metricId" or "operation"',
  accepts: (value) => CATEGORIES.includes(value as MetricCategory),
};

export const someCategories: Rule = {
  expected: 'a list of "url", "urlAndMethod", "metricId" or "operation"',
  accepts: (value) => Array.isArray(value) && Array.from<unknown>(value).every(aCategory.accepts),
};
