/** Every flag of every recipe, with the kind of value that it takes. */
export const FLAGS = {
  suffix: "TEXT",
  glob: "TEXT",
  days: "NUMBER",
  limit: "COUNT",
  depth: "COUNT",
  delete: undefined,
  "partial-prefix": undefined,
  file: "PATH",
  csv: undefined,
  versions: undefined,
  serve: undefined,
  port: "COUNT",
  "per-second": "NUMBER",
  table: "TEXT",
  "log-group": "TEXT",
  "log-stream": "TEXT",
  "slow-ms": "NUMBER",
  emf: undefined,
  url: "TEXT",
  ca: "PATH",
  cert: "PATH",
  key: "PATH",
  workers: "COUNT",
  set: "TEXT",
  write: undefined,
  segments: "COUNT",
  seconds: "NUMBER",
  regions: "TEXT",
  roles: "TEXT",
} as const;

export type FlagName = keyof typeof FLAGS;
type Value<Kind> = Kind extends "NUMBER" | "COUNT" ? number : Kind extends string ? string : boolean;
export type Flags = { [Flag in FlagName]?: Value<(typeof FLAGS)[Flag]> };
