import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { SAMPLE_BUCKET } from "../../dev/sandbox/index.js";
import { parsePlace, UsageError, type Place } from "../command-line.js";
import type { Command } from "./command.js";
import { FLAGS, type FlagName, type Flags } from "./flags.js";

export function usageOf({ places, flags }: Command): string {
  const spelled = flags.map((flag) => (FLAGS[flag] ? `[--${flag} ${FLAGS[flag]}]` : `[--${flag}]`));
  return ["[--aws]", ...Array<string>(places).fill("[s3://bucket/prefix]"), ...spelled].join(" ");
}

export function readArguments(command: Command, args: string[]): { aws: boolean; places: Place[]; flags: Flags } {
  const { values, positionals } = split(command, args);
  const { aws = false, ...given } = values;
  const places = positionals.map(parsePlace);
  if (places.length > command.places || (aws && places.length < command.places)) {
    throw new UsageError(`Expected ${command.places} s3:// location(s), got ${places.length}`);
  }
  const foreign = !aws && places.find(({ Bucket }) => Bucket !== SAMPLE_BUCKET);
  if (foreign) {
    throw new UsageError(`Expected --aws with s3://${foreign.Bucket}: the embedded server has s3://${SAMPLE_BUCKET}`);
  }
  const flags = Object.entries(given).map(([flag, value]) => [flag, toValue(flag as FlagName, value)]);
  return { aws: aws === true, places, flags: Object.fromEntries(flags) as Flags };
}

function split({ flags }: Command, args: string[]) {
  const options: Record<string, { type: "string" | "boolean" }> = { aws: { type: "boolean" } };
  for (const flag of flags) options[flag] = { type: FLAGS[flag] ? "string" : "boolean" };
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    // Node's first sentence names the flag. The rest is advice that does not apply here.
    throw new UsageError((error as Error).message.split(/\.\s/)[0]);
  }
}

function toValue(flag: FlagName, value: string | boolean | undefined): Flags[FlagName] {
  const kind = FLAGS[flag];
  if (typeof value !== "string" || kind === "TEXT") return value;
  // npm runs a script in the package's folder, and says in INIT_CWD where the user is.
  if (kind === "PATH") return resolve(process.env.INIT_CWD ?? "", value);
  if ((kind === "COUNT" ? /^\d+$/ : /^\d+(\.\d+)?$/).test(value)) return Number(value);
  throw new UsageError(`Expected --${flag} to be a ${kind === "COUNT" ? "whole " : ""}number, got "${value}"`);
}
