import { stripVTControlCharacters } from 'node:util';

/** Holds the head and the tail of a stream of any length, in bounded memory. */
export class BoundedOutput {
  readonly #half: number;
  readonly #head: Buffer[] = [];
  #tail: Buffer[] = [];
  #tailBytes = 0;
  #total = 0;

  constructor(maxBytes: number) {
    this.#half = Math.floor(maxBytes / 2);
  }

  get isCut(): boolean {
    return this.#total > 2 * this.#half;
  }

  add(chunk: Buffer): void {
    const room = Math.max(0, this.#half - this.#total);
    this.#total += chunk.length;
    if (room > 0) this.#head.push(chunk.subarray(0, room));
    if (room >= chunk.length) return;
    this.#tail.push(chunk.subarray(room));
    this.#tailBytes += chunk.length - room;
    if (this.#tailBytes < 2 * this.#half) return;
    this.#tail = [this.#lastBytes()];
    this.#tailBytes = this.#half;
  }

  /** Well-formed text without escape codes. */
  toString(): string {
    const gap = this.isCut ? `\n[… ${this.#total - 2 * this.#half} bytes cut …]\n` : '';
    return plain(Buffer.concat([...this.#head, Buffer.from(gap), this.#lastBytes()]).toString());
  }

  #lastBytes(): Buffer {
    const last = this.#tail.at(-1);
    return (last && last.length >= this.#half ? last : Buffer.concat(this.#tail)).subarray(
      -this.#half,
    );
  }
}

const plain = (text: string): string =>
  stripVTControlCharacters(text)
    .replace(/\r\n?/g, '\n')
    .replace(/[^\P{Cc}\t\n]/gu, '');
