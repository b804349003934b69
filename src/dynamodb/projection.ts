// A cursor holds a row's key, so the key must be read even where the caller's projection leaves it out.
import { aName, type Rule } from "../common/expect.js";
import type { Fields } from "../common/sdk-shapes.js";

export const aListOfKeyNames: Rule = {
  expected: 'the names of the key\'s attributes, such as ["pk", "sk"]',
  accepts: (value) => Array.isArray(value) && value.length > 0 && Array.from<unknown>(value).every(aName.accepts),
};

export interface WithKeys {
  readonly input: Fields;
  /** The attributes that the caller did not ask for, and must not get. */
  readonly addedNames: readonly string[];
}

/** The input of a Scan or Query, with a projection that includes the key. */
export function projectKeys(input: Fields, keyNames: readonly string[]): WithKeys {
  const { ProjectionExpression: expression, AttributesToGet: legacyNames } = input;
  const aliases = (input.ExpressionAttributeNames ?? {}) as Record<string, string>;
  const isLegacy = Array.isArray(legacyNames);
  if (typeof expression !== "string" && !isLegacy) return { input, addedNames: [] };

  const paths = isLegacy ? [] : String(expression).split(",");
  const projected: unknown[] = isLegacy
    ? legacyNames
    : paths.map((path) => path.trim()).map((name) => (name.startsWith("#") ? aliases[name] : name));
  // Sorted, because the request is part of a cursor, and the option `key` may name them in any order.
  const addedNames = [...new Set(keyNames)].filter((name) => !projected.includes(name)).sort();
  if (addedNames.length === 0) return { input, addedNames };
  if (isLegacy) return { input: { ...input, AttributesToGet: [...projected, ...addedNames] }, addedNames };

  // A key's name may be a reserved word, or hold a dot.
  const addedAliases = Object.fromEntries(addedNames.map((name, index) => [`#awsLazyPageKey${index}`, name]));
  const ProjectionExpression = [expression, ...Object.keys(addedAliases)].join(", ");
  return {
    input: { ...input, ProjectionExpression, ExpressionAttributeNames: { ...aliases, ...addedAliases } },
    addedNames,
  };
}

/** A copy of a row without some attributes. A mock may give the same row again, so the row itself stays whole. */
export function withoutAttributes(row: Fields, names: readonly string[]): Fields {
  return Object.fromEntries(Object.entries(row).filter(([name]) => !names.includes(name)));
}

/** The input of a Scan or Query that only counts. DynamoDB refuses a projection there, and any alias that is unused. */
export function countOnly(input: Fields): Fields {
  const { ProjectionExpression: _, AttributesToGet: __, ExpressionAttributeNames: aliases, ...rest } = input;
  const usedAliases: string[] = [rest.FilterExpression, rest.KeyConditionExpression].join(" ").match(/#\w+/g) ?? [];
  const kept = Object.entries(aliases ?? {}).filter(([alias]) => usedAliases.includes(alias));
  return { ...rest, Select: "COUNT", ...(kept.length > 0 && { ExpressionAttributeNames: Object.fromEntries(kept) }) };
}
