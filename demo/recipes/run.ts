import { PaginationError } from "aws-lazy-page";
import { SAMPLE_BUCKET } from "../../dev/sandbox/index.js";
import { openClients } from "../clients.js";
import { UsageError } from "../command-line.js";
import { openTerminal, type Streams, type Terminal } from "../terminal.js";
import { readArguments, usageOf } from "./arguments.js";
import type { Command } from "./command.js";
import { iamCommands } from "./iam-commands.js";
import { s3Commands } from "./s3-commands.js";
import { serviceCommands } from "./service-commands.js";

const COMMANDS = new Map<string, Command>(Object.entries({ ...s3Commands, ...iamCommands, ...serviceCommands }));

/** Runs the recipe that a command line names. Resolves with the exit code: 1 for a failure, 2 for a wrong command. */
export async function runRecipe([name = "", ...args]: string[], streams: Streams): Promise<number> {
  const terminal = openTerminal(streams);
  const command = COMMANDS.get(name);
  if (!command) return listRecipes(name, terminal);

  const usage = `Usage: npm run recipe -- ${name} ${usageOf(command)}`;
  try {
    if (args.includes("--help")) terminal.print(command.about, usage);
    else await run(command, args, terminal);
    return 0;
  } catch (error) {
    terminal.note(error instanceof Error ? error.message || error.name : String(error));
    if (error instanceof PaginationError && error.code === "bad-cursor") {
      terminal.note("The checkpoint is of another job. Give that job's arguments, or delete it to start again.");
    }
    if (!(error instanceof UsageError)) return 1;
    terminal.note(usage);
    return 2;
  } finally {
    terminal.clear();
  }
}

async function run(command: Command, args: string[], terminal: Terminal): Promise<void> {
  const { aws, places, flags } = readArguments(command, args);
  const [place = { Bucket: SAMPLE_BUCKET, Prefix: "" }, second] = places;
  const { s3, iam, sandbox, close } = await openClients({ aws });
  try {
    terminal.note(sandbox ? "Using the embedded server and its sample account" : "Using your AWS settings");
    await command.run({ s3, iam, sandbox, place, second, flags, ...terminal });
  } finally {
    await close();
  }
}

function listRecipes(name: string, { print, note }: Terminal): number {
  const asked = name === "" || name === "--help";
  if (!asked) note(`Expected the name of a recipe, got ${name}`);
  const rows = [...COMMANDS].map(([name, { about }]) => `  ${name.padEnd(21)}${about}`);
  print("Usage: npm run recipe -- NAME [--aws] [arguments]", "", ...rows, "", "NAME --help shows its arguments.");
  return asked ? 0 : 2;
}
