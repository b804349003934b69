import { joinId, OVERFLOW } from "../../query/timer-name.js";
import { isOverflow, type Timer } from "../../store/timer.js";
import { printable } from "../printable.js";

/** A timer, and what the report calls it. */
export interface Row {
  readonly name: string;
  readonly timer: Timer;
}

/** Names say which client a timer belongs to only where there are several. */
export function toRows(timers: readonly Timer[]): Row[] {
  const hasSeveralClients = new Set(timers.map(({ namespace }) => namespace)).size > 1;
  return timers.map((timer) => {
    const showsClient = hasSeveralClients && !isOverflow(timer);
    const client = showsClient ? `${timer.namespace.replace(/\.http-client$/, "")}: ` : "";
    return { name: printable(client + subjectOf(timer)), timer };
  });
}

function subjectOf(timer: Timer): string {
  const { category, labels } = timer;
  if (isOverflow(timer)) return `${OVERFLOW} ${category}`;
  if (category === "metricId") return `id ${joinId(labels)}`;
  if (category === "operation") return labels.join(".");
  return labels.toReversed().join(" ");
}
