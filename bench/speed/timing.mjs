const SAMPLE_MS = 60;

/**
 * A function that gives the milliseconds that one `run` takes, averaged over as many as fill a
 * sample. `finish` waits for whatever the runs have only queued.
 */
export function timer(run, finish) {
  let count = 1;
  return async () => {
    const started = performance.now();
    for (let i = 0; i < count; i++) await run();
    await finish?.();
    const each = (performance.now() - started) / count;
    count = Math.ceil(SAMPLE_MS / each);
    return each;
  };
}

/** The value below which a fraction of the samples lie, interpolated. */
export function quantile(samples, fraction) {
  const sorted = Float64Array.from(samples).sort();
  const at = fraction * (sorted.length - 1);
  const [below, above] = [sorted[Math.floor(at)], sorted[Math.ceil(at)]];
  return below + (at % 1) * (above - below);
}

/** The median, and half the interquartile range as a share of it. */
export function summarise(samples) {
  const median = quantile(samples, 0.5);
  return { median, spread: (quantile(samples, 0.75) - quantile(samples, 0.25)) / 2 / median };
}

/** Summarises each sampler. They take turns, so that a drifting clock speed affects all alike. */
export async function interleave(samplers, { warmUps, rounds }) {
  const samples = samplers.map(() => []);
  for (let round = 0; round < warmUps + rounds; round++) {
    for (const [i, sample] of samplers.entries()) samples[i].push(await sample());
  }
  return samples.map((taken) => summarise(taken.slice(warmUps)));
}
