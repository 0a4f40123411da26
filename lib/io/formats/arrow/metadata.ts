// flechette believes every count in Arrow's metadata, so that one wrong byte can exhaust the heap.
// Whatever it will loop over is first checked here. Slots are numbered as in Arrow's .fbs files.

const DEEPEST = 32;
const UNION = 14;

/** The kinds of message. */
export const [SCHEMA, DICTIONARY, RECORDS] = [1, 2, 3];

/** A table of FlatBuffers. Any read outside its bytes throws. */
export class FlatTable {
  private constructor(
    readonly bytes: Buffer,
    readonly position: number,
    /** How many more items its buffer's lists can have in all, even if they point at each other. */
    private readonly budget: { items: number },
  ) {}

  static root(bytes: Buffer): FlatTable {
    return new FlatTable(bytes, bytes.readInt32LE(0), { items: bytes.length });
  }

  #place(slot: number): number | undefined {
    const slots = this.position - this.bytes.readInt32LE(this.position);
    const entry = 4 + 2 * slot;
    const offset = entry < this.bytes.readInt16LE(slots) && this.bytes.readInt16LE(slots + entry);
    return offset ? this.position + offset : undefined;
  }

  #tableAt(place: number): FlatTable {
    return new FlatTable(this.bytes, place + this.bytes.readInt32LE(place), this.budget);
  }

  /** The 64-bit count at a place, which cannot be negative. */
  countAt(place: number): number {
    const count = Number(this.bytes.readBigInt64LE(place));
    if (count < 0) throw new RangeError('a count is negative');
    return count;
  }

  count(slot: number): number {
    const place = this.#place(slot);
    return place === undefined ? 0 : this.countAt(place);
  }

  byte(slot: number): number {
    const place = this.#place(slot);
    return place === undefined ? 0 : this.bytes.readUInt8(place);
  }

  table(slot: number): FlatTable | undefined {
    const place = this.#place(slot);
    return place === undefined ? undefined : this.#tableAt(place);
  }

  /** The places of a list's items, which have `size` bytes each. */
  list(slot: number, size: number): number[] {
    const start = this.table(slot)?.position;
    if (start === undefined) return [];
    const length = this.bytes.readUInt32LE(start);
    if (start + 4 + length * size > this.bytes.length || (this.budget.items -= length) < 0)
      throw new RangeError('a list is longer than its message');
    return Array.from({ length }, (_, i) => start + 4 + i * size);
  }

  tables(slot: number): FlatTable[] {
    return this.list(slot, 4).map((place) => this.#tableAt(place));
  }
}

function checkField(field: FlatTable, depth: number): void {
  if (depth > DEEPEST) throw new RangeError('its columns are nested too deeply');
  if (field.byte(2) === UNION) field.table(3)?.list(1, 4);
  field.list(6, 4);
  const children = field.tables(5);
  if (field.table(4) && children.length > 0) throw new Error('a dictionary has nested values');
  for (const child of children) checkField(child, depth + 1);
}

/** Checks a schema's lists. */
export function checkSchema(schema: FlatTable): void {
  schema.list(2, 4);
  for (const field of schema.tables(1)) checkField(field, 0);
}

/** Checks a batch's counts against its body, and gives the number of bytes that it unpacks to. */
export function checkBatch(batch: FlatTable, body: Buffer): number {
  const buffers = batch.list(2, 16);
  let bytes = 0;
  for (const place of buffers) {
    const offset = batch.countAt(place);
    const length = batch.countAt(place + 8);
    if (offset + length > body.length) throw new RangeError('a column lies outside its batch');
    // A compressed buffer starts with its full size, or with -1 if it was left as it was.
    const stated = batch.table(3) && length > 0 ? Number(body.readBigInt64LE(offset)) : -1;
    bytes += stated < 0 ? length : stated;
  }
  // A value takes at least a bit, unless the batch has only nulls or runs.
  const mostValues = 8 * bytes + 2 ** 20;
  if (
    batch.list(1, 16).some((place) => batch.countAt(place) > mostValues) ||
    batch.list(4, 8).some((place) => batch.countAt(place) > buffers.length)
  )
    throw new RangeError('a column claims more values than its batch holds');
  return bytes;
}
