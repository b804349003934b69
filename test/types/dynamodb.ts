import * as Plain from "@aws-sdk/client-dynamodb";
import type { S3Client } from "@aws-sdk/client-s3";
import * as Document from "@aws-sdk/lib-dynamodb";
import type { Listing } from "aws-lazy-page";
import { capacityPlugin, countItems, queryPage, scanTable, sendBatch, type Connection } from "aws-lazy-page/dynamodb";
import { expectTypeOf } from "expect-type";

declare const plain: Plain.DynamoDBClient;
declare const documents: Document.DynamoDBDocumentClient;
declare const s3: S3Client;
const TableName = "orders";

type PlainRow = Record<string, Plain.AttributeValue>;
type DocumentRow = NonNullable<Document.ScanCommandOutput["Items"]>[number];

// Rows and responses come from the command.
const scan = new Document.ScanCommand({ TableName });
const query = new Document.QueryCommand({ TableName });
expectTypeOf(scanTable(documents, scan)).toEqualTypeOf<Listing<DocumentRow, Document.ScanCommandOutput>>();
expectTypeOf(
  scanTable(plain, new Plain.ScanCommand({ TableName }), { readUnits: 5, key: ["id"], retries: 2 }),
).toEqualTypeOf<Listing<PlainRow, Plain.ScanCommandOutput>>();
expectTypeOf(countItems(documents, scan, { segments: 4 })).resolves.toEqualTypeOf<number>();
expectTypeOf(countItems(documents, query)).resolves.toEqualTypeOf<number>();
expectTypeOf(queryPage(plain, new Plain.QueryCommand({ TableName }), { first: 1, after: null })).resolves.toEqualTypeOf<
  Connection<PlainRow>
>();
expectTypeOf(
  sendBatch(documents, new Document.BatchGetCommand({ RequestItems: {} })),
).resolves.toEqualTypeOf<Document.BatchGetCommandOutput>();
expectTypeOf(
  sendBatch(plain, new Plain.BatchWriteItemCommand({ RequestItems: {} })),
).resolves.toEqualTypeOf<Plain.BatchWriteItemCommandOutput>();

for (const stack of [plain.middlewareStack, scan.middlewareStack]) stack.use(capacityPlugin({ readUnits: 5 }));
documents.middlewareStack.use(capacityPlugin({ writeUnits: 5 }));

// @ts-expect-error A Query has no segments.
scanTable(documents, query);
// @ts-expect-error A Scan has no order.
void queryPage(documents, scan, { first: 1 });
// @ts-expect-error A Scan is no batch.
void sendBatch(documents, scan);
// @ts-expect-error A put has no rows to count.
void countItems(documents, new Document.PutCommand({ TableName, Item: {} }));
// @ts-expect-error The client is of another service.
scanTable(s3, scan);
