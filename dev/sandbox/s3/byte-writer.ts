/** Builds a response as bytes. Joining the thousands of small strings of a page would cost more than all other work on it. */
export class ByteWriter {
  #bytes = Buffer.allocUnsafe(1 << 16);
  #length = 0;

  /** Bytes that were encoded beforehand. */
  put(bytes: Uint8Array): this {
    this.#reserve(bytes.length).set(bytes, this.#length);
    this.#length += bytes.length;
    return this;
  }

  text(text: string): this {
    const bytes = this.#reserve(text.length * 3);
    const start = this.#length;
    let seen = 0;
    for (let at = 0; at < text.length; at++) seen |= bytes[start + at] = text.charCodeAt(at);
    this.#length += seen < 128 ? text.length : bytes.write(text, start);
    return this;
  }

  /** A copy of what was written. The writer is then empty again. */
  take(): Buffer {
    const written = Buffer.from(this.#bytes.subarray(0, this.#length));
    this.#length = 0;
    return written;
  }

  #reserve(more: number): Buffer {
    const needed = this.#length + more;
    if (needed > this.#bytes.length) this.#bytes = Buffer.concat([this.#bytes], needed * 2);
    return this.#bytes;
  }
}
