const shared = {
  testEnvironment: "node",
  setupFiles: ["<rootDir>/test/setup.ts"],
  transform: { "\\.[jt]s$": ["@swc/jest", { jsc: { target: "es2022", parser: { syntax: "typescript" } } }] },
  // jose comes only as ES modules, which Jest cannot load as they are.
  transformIgnorePatterns: ["/node_modules/(?!jose/)"],
  moduleNameMapper: {
    "^aws-lazy-page$": "<rootDir>/src/index.ts",
    "^aws-lazy-page/(.+)$": "<rootDir>/src/$1/index.ts",
    "^(\\.{1,2}/.*)\\.js$": "$1",
  },
  // Looking up a global is slow inside Jest's sandbox, so each module gets the most used ones as local names.
  sandboxInjectedGlobals: ["Math", "Object", "Array", "String", "Number", "Boolean", "JSON", "Uint8Array"],
  modulePathIgnorePatterns: ["<rootDir>/dist"],
};

export default {
  testTimeout: 180_000,
  // Many tests wait on a server or a timer, so no core needs to be kept free.
  maxWorkers: "100%",
  collectCoverageFrom: ["src/**/*.ts"],
  projects: [
    {
      ...shared,
      displayName: "unit",
      testMatch: ["<rootDir>/test/**/*.test.ts"],
      testPathIgnorePatterns: ["<rootDir>/test/servers/"],
    },
    { ...shared, displayName: "servers", testMatch: ["<rootDir>/test/servers/**/*.test.ts"] },
  ],
};
