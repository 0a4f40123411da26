const MAGIC = 0x184d2204;
const [BLOCK_CHECKSUM, CONTENT_SIZE] = [0x10, 0x08];

/** Marks a block that is not compressed. */
const STORED = 2 ** 31;

const damaged = () => new Error('an LZ4 frame is damaged');

// A block is runs of new bytes, each but the last followed by a repeat of earlier output. Gives its end.
function expandBlock(block: Uint8Array, output: Uint8Array, start: number): number {
  let [from, to] = [0, start];
  const lengthOf = (nibble: number) => {
    let length = nibble;
    for (let more = nibble === 15; more; more = block[from++] === 255) length += block[from];
    return length;
  };
  while (from < block.length) {
    const token = block[from++];
    const fresh = lengthOf(token >> 4);
    if (!(from + fresh <= block.length && to + fresh <= output.length)) throw damaged();
    for (const end = to + fresh; to < end;) output[to++] = block[from++];
    if (from === block.length) break;
    const back = block[from++] + 256 * block[from++];
    const repeated = lengthOf(token & 15) + 4;
    if (!(back > 0 && back <= to && to + repeated <= output.length)) throw damaged();
    for (const end = to + repeated; to < end; to++) output[to] = output[to - back];
  }
  return to;
}

/** Decodes an LZ4 frame of a known size. Its blocks may refer to earlier ones, which Parquet's decoder cannot follow. */
export function decodeLz4Frame(frame: Uint8Array, size: number): Uint8Array {
  const view = new DataView(frame.buffer, frame.byteOffset, frame.length);
  if (view.getUint32(0, true) !== MAGIC || size > 255 * frame.length) throw damaged();
  const flags = frame[4];
  const output = new Uint8Array(size);
  let [from, to] = [flags & CONTENT_SIZE ? 15 : 7, 0];
  for (let header; (header = view.getUint32(from, true)) !== 0;) {
    const end = from + 4 + (header % STORED);
    const block = frame.subarray(from + 4, end);
    if (header >= STORED) output.set(block, to);
    to = header >= STORED ? to + block.length : expandBlock(block, output, to);
    from = end + (flags & BLOCK_CHECKSUM ? 4 : 0);
  }
  if (to !== size) throw damaged();
  return output;
}
