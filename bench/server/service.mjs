import { once } from 'node:events';
import { createServer } from 'node:net';
import { LOOPBACK, onFrames, sendFrame } from './frames.mjs';

/**
 * Answers rows of `columns` numbers with `encode` while `work` runs, under a `load` from the `client`
 * process. Bare TCP carries them, since parsing HTTP and JSON would take far longer than `encode`.
 */
export async function underLoad({ client, columns, encode }, load, work) {
  const server = createServer((socket) => {
    let previous;
    onFrames(socket, columns, (row) => {
      previous = answerInTurn(socket, encode(row), previous);
    });
  });
  await once(server.listen(0, LOOPBACK), 'listening');
  try {
    await client.ask('start', { ...load, port: server.address().port });
    const result = await work();
    return { result, ...(await client.ask('stop')) };
  } finally {
    server.close();
  }
}

async function answerInTurn(socket, answer, previous) {
  await previous;
  sendFrame(socket, await answer);
}
