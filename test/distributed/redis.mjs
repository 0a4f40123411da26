import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { Redis } from 'ioredis';

/** Whether this machine has a Redis server to start. */
export const hasRedis = !spawnSync('redis-server', ['--version']).error;

export const PASSWORD = 'open/sesame';

/** The URL of a port on this machine. */
export const urlOf = (port, password = PASSWORD) =>
  `redis://:${encodeURIComponent(password)}@127.0.0.1:${port}`;

/** A server that listens on a free port of this machine. */
export async function listen(onConnection) {
  const server = createServer(onConnection).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { server, port: server.address().port };
}

/** A port that has just been given back, so that nothing listens on it. */
export async function freePort() {
  const { server, port } = await listen();
  await once(server.close(), 'close');
  return port;
}

/** Waits until a child has written something that matches, and fails if it ends first. */
export function written(stream, pattern) {
  return new Promise((resolve, reject) => {
    let seen = '';
    stream.on('data', (bytes) => pattern.test((seen += bytes)) && resolve());
    stream.on('close', () => reject(new Error(`it ended without ${pattern}: ${seen}`)));
  });
}

/** Starts a Redis server that keeps nothing on disk, with a client of it. */
export async function startRedis() {
  const port = await freePort();
  const flags = { bind: '127.0.0.1', port, save: '', requirepass: PASSWORD };
  const args = Object.entries(flags).flatMap(([name, value]) => [`--${name}`, String(value)]);
  const server = spawn('redis-server', args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const closed = once(server, 'close');
  process.on('exit', () => server.kill());
  await written(server.stdout, /Ready to accept/);
  const client = new Redis(urlOf(port));
  const stop = () => {
    client.disconnect();
    server.kill();
    return closed;
  };
  return { port, url: urlOf(port), client, stop };
}
