export { capacityPlugin, type CapacityOptions, type CapacityPlugin } from "./capacity-plugin.js";
export { queryPage, type Connection, type QueryPageOptions } from "./query-page.js";
export { countItems, scanTable } from "./scan-table.js";
export type { ScanTableOptions } from "./segments.js";
export { sendBatch, type SendBatchOptions } from "./send-batch.js";
