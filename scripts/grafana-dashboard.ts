// Builds the Grafana dashboard from Grafana's own types, and prints it. After a change here, run:
//   npx tsx scripts/grafana-dashboard.ts | npx prettier --parser json > recipes/grafana-dashboard.json
import * as dashboard from "@grafana/grafana-foundation-sdk/dashboard";
import { DataqueryBuilder } from "@grafana/grafana-foundation-sdk/prometheus";
import { PanelBuilder } from "@grafana/grafana-foundation-sdk/timeseries";

const DATASOURCE = { type: "prometheus", uid: "${datasource}" };
const FILTER = 'client=~"$client",service=~"$service"';

/** A query, and the labels that name each of its lines. */
type Query = [expression: string, labels: string[]];

/** The rate of a series of `toPrometheus`, summed by some labels. */
const rate = (series: string, labels: string[]): Query => [
  `sum by (${labels.join(", ")}) (rate(aws_client_${series}{${FILTER}}[$__rate_interval]))`,
  labels,
];

const quantile = (rank: number, histogram: string, labels: string[]): Query => [
  `histogram_quantile(${rank}, ${rate(`${histogram}_bucket`, [...labels, "le"])[0]})`,
  labels,
];

const gauge = (aggregate: "sum" | "max", series: string, labels: string[]): Query => [
  `${aggregate} by (${labels.join(", ")}) (aws_client_${series}{${FILTER}})`,
  labels,
];

const top = ([expression, labels]: Query): Query => [`topk(10, ${expression})`, labels];

/** Divides by the calls of each service, which gives a mean for one call. */
const perCall = ([expression, labels]: Query): Query => [
  `${expression} / on (service) group_left ${rate("operation_duration_seconds_count", ["service"])[0]}`,
  labels,
];

const OPERATION = ["service", "operation"];
const RESOURCE = ["service", "resource"];

const ROWS: Record<string, [title: string, unit: string, query: Query][]> = {
  Rates: [
    ["Calls", "reqps", rate("operation_duration_seconds_count", OPERATION)],
    ["Failed calls", "reqps", rate("operation_errors_by_name_total", [...OPERATION, "error"])],
    ["Calls in flight", "short", gauge("sum", "operation_in_flight", OPERATION)],
  ],
  Latency: [
    ["Median", "s", quantile(0.5, "operation_duration_seconds", OPERATION)],
    ["99th percentile", "s", quantile(0.99, "operation_duration_seconds", OPERATION)],
    ["Oldest call in flight", "s", gauge("max", "operation_oldest_in_flight_seconds", OPERATION)],
  ],
  Phases: [
    ["Mean time of a call in each phase", "s", perCall(rate("operation_phase_seconds_total", ["service", "phase"]))],
    ["Mean time of a call spent connecting", "s", perCall(rate("operation_connect_seconds_total", ["service"]))],
    ["New connections for each call", "short", perCall(rate("operation_connections_total", ["service"]))],
  ],
  Throttling: [
    ["Throttled attempts", "reqps", rate("operation_throttles_total", OPERATION)],
    ["Retries", "reqps", rate("operation_retries_total", OPERATION)],
    ["Mean back-off of a call", "s", perCall(rate("operation_retry_delay_seconds_total", ["service"]))],
  ],
  Resources: [
    ["Busiest", "reqps", top(rate("resource_duration_seconds_count", RESOURCE))],
    ["Slowest, by 99th percentile", "s", top(quantile(0.99, "resource_duration_seconds", RESOURCE))],
    ["Most throttled", "reqps", top(rate("resource_throttles_total", RESOURCE))],
  ],
  Usage: [
    ["Capacity units a second", "short", rate("resource_capacity_units_total", ["resource", "type"])],
    ["Tokens a second", "short", rate("resource_tokens_total", ["resource", "type"])],
    ["Median time to a stream's first event", "s", quantile(0.5, "resource_first_event_seconds", RESOURCE)],
  ],
};

function labelVariable(label: string): dashboard.QueryVariableBuilder {
  return new dashboard.QueryVariableBuilder(label)
    .datasource(DATASOURCE)
    .query(`label_values(aws_client_operation_duration_seconds_count, ${label})`)
    .refresh(dashboard.VariableRefresh.OnTimeRangeChanged)
    .multi(true)
    .includeAll(true)
    .allValue(".*")
    .current({ text: "All", value: "$__all" });
}

const builder = new dashboard.DashboardBuilder("AWS SDK calls")
  .uid("aws-lazy-page")
  .time({ from: "now-1h", to: "now" })
  .refresh("1m")
  .withVariable(new dashboard.DatasourceVariableBuilder("datasource").type("prometheus"))
  .withVariable(labelVariable("client"))
  .withVariable(labelVariable("service"));

for (const [row, panels] of Object.entries(ROWS)) {
  builder.withRow(new dashboard.RowBuilder(row));
  for (const [title, unit, [expression, labels]] of panels) {
    const legend = labels.map((label) => `{{${label}}}`).join(" ");
    const target = new DataqueryBuilder().refId("A").expr(expression).legendFormat(legend);
    builder.withPanel(
      new PanelBuilder().title(title).unit(unit).datasource(DATASOURCE).span(8).height(8).withTarget(target),
    );
  }
}

console.log(JSON.stringify(builder.build(), undefined, 2));
