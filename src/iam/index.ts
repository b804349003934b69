export * from "./paginators.js";
