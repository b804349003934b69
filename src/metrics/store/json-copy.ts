/** A deep copy without the fields that are undefined, so that it survives JSON unchanged. */
export const jsonCopy = <T>(data: T): T => JSON.parse(JSON.stringify(data)) as T;
