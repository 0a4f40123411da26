import type * as BullMQ from 'bullmq';
import type { Redis } from 'ioredis';
import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { onAbort, throwIfAborted } from '../device/abort';
import { type Check, isObject } from '../errors/check';
import { badArgument, failure } from '../errors/failure';
import { PREFIX } from './protocol';
import { vetServer } from './server';

const CONNECT_SECONDS = 5;

const CLUSTER_REPLY = /^(CROSSSLOT|CLUSTERDOWN|MOVED) |not allowed in cluster mode/;
const UNKNOWN_AUTHORITY = /SELF_SIGNED_CERT|^UNABLE_TO_(GET_ISSUER_CERT|VERIFY_LEAF)/;

/** A Redis server's URL. It may hold a password, so no message repeats it. */
export const checkRedisUrl: Check<URL> = (value, name) => {
  const url = typeof value === 'string' && URL.canParse(value) ? new URL(value) : undefined;
  const plain = url?.hostname && /^(\/\d*)?$/.test(url.pathname) && !url.search && !url.hash;
  if (plain && /^rediss?:$/.test(url.protocol) && !/%(?![\da-f]{2})/i.test(url.href)) return url;
  const expected = 'redis[s]://[[USER]:PASSWORD@]HOST[:PORT][/DATABASE]';
  const message = `${name} must be a URL, ${expected}, with any punctuation in the password percent-encoded`;
  throw badArgument(message);
};

/** Refuses options that are no object, without showing them, since they may well be the URL. */
export function requireObject(options: unknown): void {
  if (isObject(options)) return;
  throw badArgument('options must be an object, with the URL as redis');
}

/** Whether an error is a server's refusal of a command. */
export function isReply(error: unknown): boolean {
  return isObject(error) && error.name === 'ReplyError';
}

/** What went wrong with a server. The client's own errors can carry the password, so none is kept. */
export function redisFailure({ host, password }: URL, error: unknown): Error {
  const { message, code } = isObject(error) ? error : { message: error, code: undefined };
  let reason = String(message || code);
  if (password) reason = reason.replaceAll(decodeURIComponent(password), '***');
  if (CLUSTER_REPLY.test(reason))
    reason = 'it is a Redis Cluster, which is not supported; use a server with cluster mode off';
  if (reason.startsWith('NOAUTH')) reason = 'it needs a password, as in redis://:PASSWORD@HOST';
  if (UNKNOWN_AUTHORITY.test(String(code)))
    reason += '; to trust a private authority, name its PEM file in NODE_EXTRA_CA_CERTS';
  return failure('ERR_BDC_REDIS', `cannot use Redis at ${host}: ${reason}`);
}

async function loadPeers() {
  try {
    return { bullmq: await import('bullmq'), ioredis: await import('ioredis') };
  } catch (error) {
    if (!isObject(error) || !String(error.code).endsWith('MODULE_NOT_FOUND')) throw error;
    const message =
      'distributed runs need the packages bullmq and ioredis: npm install bullmq ioredis';
    throw failure('ERR_BDC_DEPENDENCY', message, Error, error);
  }
}

// Node sends no server name unless it is given one, and an address may not be sent as a name.
function tlsOf({ protocol, hostname }: URL): ConnectionOptions | undefined {
  if (protocol !== 'rediss:') return undefined;
  return hostname.startsWith('[') || isIP(hostname)
    ? {}
    : { servername: hostname.replace(/\.$/, '') };
}

/** BullMQ, and an open connection for it. */
export interface RedisConnection {
  bullmq: typeof BullMQ;
  connection: Redis;
  /** What each of BullMQ's parts is made with. */
  options: BullMQ.QueueBaseOptions;
  /** What is amiss with the server's settings. */
  warning?: string;
  /** Disconnects, and stops BullMQ's copies of the connection from trying again. */
  close: () => void;
}

/** Connects, or fails promptly. A connection that is lost later is tried each second, `retries` times. */
export async function connect(
  url: URL,
  retries: number,
  signal?: AbortSignal,
): Promise<RedisConnection> {
  const { bullmq, ioredis } = await loadPeers();
  throwIfAborted(signal);
  let closed = false;
  const connection = new ioredis.Redis(url.href, {
    tls: tlsOf(url),
    maxRetriesPerRequest: null,
    keepAlive: 10_000,
    disconnectTimeout: 0,
    retryStrategy: (tries) => (tries <= retries && !closed ? 1000 : null),
  });
  const close = () => {
    closed = true;
    connection.disconnect();
  };
  let settle!: (problem?: unknown) => void;
  const outcome = new Promise((resolve) => (settle = resolve));
  let warning: string | undefined;
  const vet = async () => {
    warning = await vetServer(connection, url.host);
  };
  connection.on('error', settle).once('ready', () => void vet().then(settle, settle));
  const timer = setTimeout(
    settle,
    1000 * CONNECT_SECONDS,
    `no answer in ${CONNECT_SECONDS} seconds`,
  );
  const stopWatching = onAbort(signal, settle);
  const problem = await outcome;
  clearTimeout(timer);
  stopWatching();
  // BullMQ's own check would repeat ours on the console, once for each part.
  const options = { connection, prefix: PREFIX, skipVersionCheck: true };
  if (!problem && !signal?.aborted) return { bullmq, connection, options, warning, close };
  close();
  throwIfAborted(signal);
  const error = redisFailure(url, problem);
  // A port of the other kind hangs up, or never answers.
  if (/ECONNRESET|no answer in/.test(error.message))
    error.message += '; a port with TLS needs rediss://, and one without needs redis://';
  throw error;
}
