import { fork } from "node:child_process";
import { once } from "node:events";
import type { AddressInfo, Server } from "node:net";
import { join } from "node:path";

export const daysAgo = (days: number) => new Date(Date.now() - days * 86_400_000);

export const numbered = (count: number, name = (padded: string, _index: number) => `k${padded}`) =>
  Array.from({ length: count }, (_, i) => name(String(i).padStart(5, "0"), i));

/** What a setting read from JSON or the environment may hold in place of a number. */
export const BAD_NUMBERS = [-1, NaN, null, "", "7", false] as number[];

export const DENIED = { status: 403, code: "AccessDenied" };

export async function listen(server: Server): Promise<number> {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return (server.address() as AddressInfo).port;
}

export async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

/** Stands in for a process's output streams. */
export function capture({ isTTY = false } = {}) {
  const stream = () => ({
    isTTY,
    text: "",
    write(text: string) {
      this.text += text;
    },
  });
  return { stdout: stream(), stderr: stream() };
}

/** Starts a script of this folder, and kills it outright as soon as it sends a message. */
export async function killWhenStopped(script: string, order: object) {
  const options = { execArgv: ["--import", "tsx"], env: process.env };
  const child = fork(join(__dirname, script), [JSON.stringify(order)], options);
  const exit = once(child, "exit");
  await Promise.race([once(child, "message"), exit]);
  child.kill("SIGKILL");
  expect(await exit).toEqual([null, "SIGKILL"]);
}
