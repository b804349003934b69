// One call lists any AWS service, shown on three that each page in a different way.
// IAM permissions: dynamodb:Scan, logs:GetLogEvents, cloudfront:ListDistributions.
import { ListDistributionsCommand, type CloudFrontClient, type DistributionSummary } from "@aws-sdk/client-cloudfront";
import { GetLogEventsCommand, type CloudWatchLogsClient, type OutputLogEvent } from "@aws-sdk/client-cloudwatch-logs";
import { ScanCommand, type AttributeValue, type DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { listItems, type Listing } from "aws-lazy-page";

interface Clients {
  dynamodb: DynamoDBClient;
  logs: CloudWatchLogsClient;
  cloudFront: CloudFrontClient;
}

interface Listings {
  items(TableName: string): Listing<Record<string, AttributeValue>>;
  events(logGroupName: string, logStreamName: string, endTime?: number): Listing<OutputLogEvent>;
  distributions(): Listing<DistributionSummary>;
}

/** Each listing has the operators, cursors and errors of the built-in ones. */
export function anyService({ dynamodb, logs, cloudFront }: Clients): Listings {
  return {
    // The marker is a row's key.
    items: (TableName) => listItems(dynamodb, new ScanCommand({ TableName })),

    // It reads from the oldest event until the same token comes back. Without `endTime`, a busy stream never ends.
    // To resume from a cursor, pass the same `endTime` again.
    events: (logGroupName, logStreamName, endTime = Date.now()) =>
      listItems(logs, new GetLogEventsCommand({ logGroupName, logStreamName, endTime })),

    // The list, the flag and the marker are all one level down.
    distributions: () => listItems(cloudFront, new ListDistributionsCommand({})),
  };
}
