import { join } from "node:path";
import ts from "typescript";

// The project's own settings leave this flag off, and without it the check would pass whatever the types say.
test("every option takes undefined under exactOptionalPropertyTypes", () => {
  const root = join(__dirname, "../..");
  const { config } = ts.readConfigFile(join(root, "tsconfig.json"), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  const file = join(root, "unset-options.ts");
  const text = `
    import * as metrics from "aws-lazy-page/metrics";
    declare function unset<Options>(): Record<keyof Options, undefined>;
    const registry = new metrics.MetricRegistry(unset<metrics.MetricRegistryOptions>());
    metrics.metricsPlugin(registry, unset<metrics.MetricsOptions>());
    metrics.timedFetch(registry, unset<metrics.TimedFetchOptions>())("", { metricId: undefined });
    metrics.formatReport(registry, unset<metrics.ReportOptions>());
    metrics.toPrometheus(registry, unset<metrics.PrometheusOptions>());
    metrics.toEmf(registry, unset<metrics.EmfOptions>());
  `;
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => (name === file ? text : ts.sys.readFile(name));
  const program = ts.createProgram([file], { ...options, exactOptionalPropertyTypes: true }, host);
  const problems = program.getSemanticDiagnostics(program.getSourceFile(file));
  expect(problems.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, "\n"))).toEqual([]);
});
