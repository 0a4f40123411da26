import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { posix } from 'node:path';
import { limits } from '../../errors/limits';

/** A file's text, or '' if it cannot be read. */
type ReadText = (path: string) => string;

const readText: ReadText = (path) => {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
};

/** The cores' worth of time that the tightest of this process's cgroups, v1 or v2, allows. */
export function cpuQuota(read: ReadText = readText): number {
  let quota = Infinity;
  for (const [, controllers, group] of read('/proc/self/cgroup').matchAll(/^\d+:(.*?):(\/.*)$/gm)) {
    if (controllers && !controllers.split(',').includes('cpu')) continue;
    // A container sees its own group mounted at the root, so every ancestor is worth a look.
    for (let path = posix.normalize(group); ; path = posix.dirname(path)) {
      const file = (name: string) =>
        read(posix.join('/sys/fs/cgroup', controllers && 'cpu', path, name));
      const [time, period] = controllers
        ? [file('cpu.cfs_quota_us'), file('cpu.cfs_period_us')]
        : file('cpu.max').split(' ');
      const cores = Number(time) / Number(period);
      if (cores > 0) quota = Math.min(quota, cores);
      if (path === '/') break;
    }
  }
  return quota;
}

/** The default number of threads. A quota rounds down: going over it stalls the event loop too. */
export function usableCores(read?: ReadText): number {
  return Math.max(1, Math.min(availableParallelism(), Math.floor(cpuQuota(read)), limits.threads));
}
