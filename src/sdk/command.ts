import type { Command, CommandConstructor, Fields } from "../common/sdk-shapes.js";

/** A command class of any SDK v3 package. It is described by its shape, so that it fits every version of the SDK. */
export interface CommandClass {
  new (input: never): {
    readonly input: object;
    resolveMiddleware(stack: never, config: never, options: never): (args: never) => Promise<{ output: object }>;
  };
}

// The types come from an instance, because a command's constructor is overloaded and its argument cannot be inferred.
type Resolve<Op extends CommandClass> = InstanceType<Op>["resolveMiddleware"];

/** The request type of a command class. */
export type RequestOf<Op extends CommandClass> = InstanceType<Op>["input"];

/** The response type of a command class. */
export type ResponseOf<Op extends CommandClass> = Awaited<ReturnType<ReturnType<Resolve<Op>>>>["output"];

/** A client that can send a command: any object with the SDK's `send`. */
export interface ClientFor<Op extends CommandClass> {
  send(command: never, options: never): unknown;
  readonly config?: Parameters<Resolve<Op>>[1];
}

type Stack = NonNullable<Command["middlewareStack"]> & { clone(): Stack };

const cloneStack = ({ middlewareStack }: Command): Stack | undefined => (middlewareStack as Stack | undefined)?.clone();

/** Copies a command without calling its constructor, because a subclass's constructor may take other arguments, or add its middleware a second time. */
function copyCommand(command: Command, input: Fields, middlewareStack: Stack | undefined): Command {
  const copy = Object.create(Object.getPrototypeOf(command) as object) as Fields;
  Object.assign(copy, command, { input, middlewareStack });
  // A document command shares its input and its stack with the plain command inside.
  if (command.clientCommand) copy.clientCommand = copyCommand(command.clientCommand, input, middlewareStack);
  return copy;
}

/** A class whose instances are copies of `command` as it is now, middleware included, each with an input of its own. */
export function classOfCopies(command: Command): CommandConstructor {
  const original = copyCommand(command, {}, cloneStack(command));
  return function (input: Fields): Command {
    return copyCommand(original, input, cloneStack(original));
  } as unknown as CommandConstructor;
}
