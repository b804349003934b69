/** A command class of any SDK v3 package. Described by shape, so that no one version of the SDK's types is needed. */
export interface CommandClass {
  new (input: never): {
    readonly input: object;
    resolveMiddleware(stack: never, config: never, options: never): (args: never) => Promise<{ output: object }>;
  };
}

// Read off the instance: command constructors are overloaded, so their argument cannot be inferred.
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
