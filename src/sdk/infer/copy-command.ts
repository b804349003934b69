import type { Command, CommandConstructor, Fields } from "../../common/sdk-shapes.js";

type Stack = NonNullable<Command["middlewareStack"]> & { clone(): Stack };

const cloneStack = ({ middlewareStack }: Command): Stack | undefined => (middlewareStack as Stack | undefined)?.clone();

/** No constructor runs: a subclass's may take other arguments, or add its middleware a second time. */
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
