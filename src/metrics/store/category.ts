import type { Rule } from "../../common/expect.js";
import { CATEGORIES, type MetricCategory } from "./timer.js";

// The names are spelt out twice: a bundler keeps a rule whose text is computed, even where nothing uses it.
export const aCategory: Rule = {
  expected: '"url", "urlAndMethod", "metricId" or "operation"',
  accepts: (value) => CATEGORIES.includes(value as MetricCategory),
};

export const someCategories: Rule = {
  expected: 'a list of "url", "urlAndMethod", "metricId" or "operation"',
  accepts: (value) => Array.isArray(value) && Array.from<unknown>(value).every(aCategory.accepts),
};
