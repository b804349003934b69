// Which folder may import which, as ESLint configuration. docs/internals/map.md says what each is for.

/** The layers of src/ that each may import, besides common/. */
const LAYERS = {
  common: [],
  seq: [],
  paging: ["seq"],
  sdk: ["seq", "paging"],
  s3: ["seq", "paging", "sdk"],
  iam: ["seq", "paging", "sdk"],
  dynamodb: ["seq", "paging", "sdk"],
  metrics: [],
};

/** Inside a folder, which of its subfolders each may import. */
const PARTS = {
  paging: {
    errors: [],
    cursor: ["errors"],
    markers: ["errors", "cursor"],
    chain: ["errors", "cursor"],
    listing: ["errors", "cursor", "markers", "chain"],
    paginate: ["errors", "cursor", "markers", "listing"],
    across: ["errors", "cursor", "chain", "listing"],
    many: ["errors", "cursor", "markers", "paginate"],
  },
  sdk: {
    definition: [],
    source: ["definition"],
    interceptors: ["definition", "source"],
    infer: ["definition", "source", "interceptors"],
  },
  s3: {
    decode: [],
    keys: ["decode"],
    compat: ["keys"],
    resume: ["keys"],
    source: ["decode", "keys", "compat"],
    paginators: ["decode", "keys", "resume", "source"],
    scan: ["keys", "resume", "source", "paginators"],
  },
  metrics: {
    store: [],
    record: ["store"],
    query: ["store"],
    export: ["store", "query"],
  },
};

const PACKAGES = {
  common: ["@aws-sdk/types"],
  sdk: ["@aws-sdk/types"],
  metrics: ["@aws-sdk/types"],
  s3: ["@aws-sdk/types", "@aws-sdk/client-s3"],
  iam: ["@aws-sdk/types", "@aws-sdk/client-iam"],
  dynamodb: ["@aws-sdk/types", "@aws-sdk/client-dynamodb"],
};

const restrict = (files, patterns) => ({ files, rules: { "no-restricted-imports": ["error", { patterns }] } });

function onlyFolders(table, folder, allowed) {
  const forbidden = Object.keys(table).filter((other) => other !== folder && !allowed.includes(other));
  return { regex: `^(\\.\\./)+(${forbidden.join("|")})/`, message: `${folder}/ may not import that folder.` };
}

function onlyPackages(layer) {
  const allowed = ["\\.", ...(PACKAGES[layer] ?? []).map((name) => `${name}$`)];
  return { regex: `^(?!${allowed.join("|")})`, message: "The package bundles anywhere and depends on nothing." };
}

/** A later entry replaces an earlier one, so each folder repeats the patterns of those above it. */
function rulesOfFolder(folder, patterns) {
  const parts = PARTS[folder] ?? {};
  const partRules = Object.entries(parts).flatMap(([part, allowed]) =>
    rulesOfFolder(`${folder}/${part}`, [...patterns, onlyFolders(parts, part, allowed)]),
  );
  return [restrict([`src/${folder}/**`], patterns), ...partRules];
}

function rulesOfLayer([layer, allowed]) {
  return rulesOfFolder(layer, [onlyFolders(LAYERS, layer, ["common", ...allowed]), onlyPackages(layer)]);
}

export const boundaries = [
  ...Object.entries(LAYERS).flatMap(rulesOfLayer),
  restrict(
    ["src/s3/scan/{range,position,scan-source,requests,hedging}.ts"],
    [
      { regex: "^\\./(guess/|schedule)", message: "A scan's exactness must not depend on a guess." },
      onlyFolders(LAYERS, "s3", ["common", ...LAYERS.s3]),
      onlyPackages("seq"),
    ],
  ),
  restrict(["recipes/**"], [{ regex: "^\\.", message: "A recipe stands alone." }]),
  restrict(
    ["dev/**", "demo/**", "bench/**", "scripts/**"],
    [{ regex: "^(\\.\\./)+test/", message: "What tests share with others belongs in dev/." }],
  ),
];
