const LAST_ASCII_BYTE = 0x7f;

export function concatBytes(chunks: readonly Uint8Array[]): Uint8Array {
  if (chunks.length === 1) return chunks[0] as Uint8Array;
  const bytes = new Uint8Array(chunks.reduce((length, chunk) => length + chunk.length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}

export const bytesToText = (bytes: Uint8Array): string => new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);

export const textOf = (chunks: readonly Uint8Array[]): string => bytesToText(concatBytes(chunks));

/** A body's text, in blocks that split no character. Decoding with `{ stream: true }` is several times as slow. */
export function* textBlocks(chunks: readonly Uint8Array[]): Generator<string, void> {
  let pending: Uint8Array[] = [];
  for (const chunk of chunks) {
    pending.push(chunk);
    const mayEndInsideCharacter = chunk.length === 0 || (chunk.at(-1) as number) > LAST_ASCII_BYTE;
    if (mayEndInsideCharacter) continue;
    yield bytesToText(concatBytes(pending));
    pending = [];
  }
  yield bytesToText(concatBytes(pending));
}
