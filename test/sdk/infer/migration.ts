// The job of dynamodb-work.test.ts, which its worker process runs too: it marks each pending row of a table as done.
import * as Plain from "@aws-sdk/client-dynamodb";
import * as Documents from "@aws-sdk/lib-dynamodb";
import { listAcross, listItems } from "aws-lazy-page";

export const KINDS = ["plain", "document"];
const SEGMENTS = [0, 1, 2, 3];

/** One table through the plain or the document client. Its rows have the key `id` and `at`, and a `state`. */
export function tableOn(base: Plain.DynamoDBClient, kind: string, TableName: string) {
  const isPlain = kind === "plain";
  const client: any = isPlain ? base : Documents.DynamoDBDocumentClient.from(base);
  const text = (S: string): any => (isPlain ? { S } : S);
  const sdk: any = isPlain ? Plain : Documents;
  const Put = isPlain ? Plain.PutItemCommand : sdk.PutCommand;
  const isPending = {
    FilterExpression: "#s = :s",
    ExpressionAttributeNames: { "#s": "state" },
    ExpressionAttributeValues: { ":s": text("pending") },
  };
  const scan = (input, options = {}) =>
    listItems(client, new sdk.ScanCommand({ TableName, ...input }), { pageSize: 30, ...options });

  return {
    scan,
    pending: (options = {}) => scan(isPending, options),
    segments: (input, options = {}) =>
      listAcross(SEGMENTS, (Segment) => scan({ ...input, Segment, TotalSegments: SEGMENTS.length }, { pageSize: 10 }), {
        scope: `${TableName}/${SEGMENTS.length}`,
        ...options,
      }),
    query: (id: string, input, options) =>
      listItems(
        client,
        new sdk.QueryCommand({
          TableName,
          KeyConditionExpression: "id = :id",
          ExpressionAttributeValues: { ":id": text(id) },
          ...input,
        }),
        options,
      ),
    finish: (item) => client.send(new Put({ TableName, Item: { ...item, state: text("done") } })),
    isPending,
  };
}

export const numberOf = ({ at }: any): number => Number(at.N ?? at);
