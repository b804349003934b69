import { ListQueuesCommand } from "@aws-sdk/client-sqs";
import { lazyPage } from "aws-lazy-page";
import { answering } from "./helpers.js";

const definition = { op: ListQueuesCommand, results: "QueueUrls", marker: "NextToken" } as const;
const listQueues = lazyPage({ ...definition, pageSizeField: "MaxResults", defaults: { MaxResults: 1000 } });
const twoPages = () =>
  answering(({ NextToken }) => ({ QueueUrls: ["url"], NextToken: NextToken ? undefined : "next" }));

test.each([
  [{}, {}, 1000],
  [{ MaxResults: undefined }, {}, 1000],
  [{ MaxResults: 5 }, {}, 5],
  [{}, { pageSize: 7 }, 7],
])("with the request %j and the options %j, every page asks for %i", async (request, options, MaxResults) => {
  const client = twoPages();
  const before = { ...request };
  await listQueues(client, request, options).toArray();
  expect(client.sent).toEqual([{ MaxResults }, { MaxResults, NextToken: "next" }]);
  expect(request).toStrictEqual(before);
});

test("pageSize on a definition with no pageSizeField says what to write", () => {
  expect(() => lazyPage(definition)(twoPages(), {}, { pageSize: 5 })).toThrow(/pageSizeField: "MaxResults"/);
});
