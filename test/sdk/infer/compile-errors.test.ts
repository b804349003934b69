import { join } from "node:path";
import ts from "typescript";

const PREAMBLE = `
import { DescribeAlarmsCommand, type CloudWatchClient } from "@aws-sdk/client-cloudwatch";
import { ListQueuesCommand, SendMessageCommand, type SQSClient } from "@aws-sdk/client-sqs";
import { listItems } from "../../../src/index.js";
declare const cloudWatch: CloudWatchClient;
declare const sqs: SQSClient;
declare const send: SendMessageCommand;`;

const CASES: [string, RegExp][] = [
  ["listItems(sqs, send)", /not known to page\. Call client\.send, or write a lazyPage definition/],
  ["listItems(sqs, send, { pageSize: 5 })", /not known to page/],
  ["listItems(sqs, ListQueuesCommand)", /Give a command with its input, such as new/],
  ["listItems(sqs, ListQueuesCommand, { pageSize: 5 })", /Give a command with its input, such as new/],
  ["listItems(cloudWatch, new DescribeAlarmsCommand({}))", /Add the option results: '\w+Alarms'/],
  ["listItems(cloudWatch, new DescribeAlarmsCommand({}), { pageSize: 5 })", /Add the option results: '\w+Alarms'/],
  ['listItems(sqs, new ListQueuesCommand({}), { results: "QueueUrl" })', /"QueueUrls"/],
];

let errors: string[];

beforeAll(() => {
  const file = join(__dirname, "sample.mts");
  const source = CASES.map(([call]) => `${call};`).join("\n") + PREAMBLE;
  const options = { strict: true, skipLibCheck: true, module: ts.ModuleKind.NodeNext, types: ["node"] };
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => (name === file ? source : ts.sys.readFile(name));
  const program = ts.createProgram([file], options, host);
  const sample = program.getSourceFile(file)!;
  errors = CASES.map(() => "");
  for (const { start, messageText } of program.getSemanticDiagnostics(sample)) {
    errors[sample.getLineAndCharacterOfPosition(start!).line] += ts.flattenDiagnosticMessageText(messageText, "\n");
  }
});

test.each(CASES.map(([call, advice], line) => ({ call, advice, line })))(
  "the compiler's error for $call says what to write",
  ({ advice, line }) => expect(errors[line]).toMatch(advice),
);
