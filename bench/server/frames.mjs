/** The only address that the benchmark listens on or sends to. */
export const LOOPBACK = '127.0.0.1';

/** Calls `visit` with each run of `length` float32 numbers that arrives on a socket. */
export function onFrames(socket, length, visit) {
  let rest = Buffer.alloc(0);
  socket.setNoDelay().on('data', (chunk) => {
    const bytes = new Uint8Array(rest.length + chunk.length);
    bytes.set(rest);
    bytes.set(chunk, rest.length);
    let at = 0;
    for (; at + 4 * length <= bytes.length; at += 4 * length) {
      visit(new Float32Array(bytes.buffer, at, length));
    }
    rest = bytes.subarray(at);
  });
}

/** Sends float32 numbers. All that are sent in one turn of the event loop share a system call. */
export function sendFrame(socket, numbers) {
  if (!socket.writableCorked) {
    socket.cork();
    setImmediate(() => socket.uncork());
  }
  socket.write(new Uint8Array(numbers.buffer, numbers.byteOffset, numbers.byteLength));
}
