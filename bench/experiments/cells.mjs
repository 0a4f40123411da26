const cpuSeconds = () => Object.values(process.cpuUsage()).reduce((a, b) => a + b) / 1e6;

/** An experiment's runs as `{ method, value, seed }`. Those that may share a fit are adjacent. */
export function* cellsOf({ methods, sweep, repeats = {}, seeds = 3 }, allSeeds) {
  const seedsOf = (method) => allSeeds ?? repeats[method] ?? seeds;
  const names = Object.keys(methods);
  for (let seed = 0; seed < Math.max(...names.map(seedsOf)); seed++) {
    for (const value of sweep?.values ?? [undefined]) {
      for (const method of names) {
        const applies = methods[method].at?.includes(value) ?? true;
        if (applies && seed < seedsOf(method)) yield { method, value, seed };
      }
    }
  }
}

/** Fits and scores each cell in turn. Its `seconds` are the process's CPU time to fit and learn. */
export async function* runCells(experiment, loaded, cells) {
  const { methods, sweep, task, picture, variant = () => loaded } = experiment;
  let shared = {};
  for (const cell of cells) {
    const { method, value, seed } = cell;
    if (shared.seed !== seed || shared.value !== value) shared = { seed, value, fits: new Map() };
    const data = variant(loaded, seed, value);
    const settings = { ...experiment.settings, ...data.settings, seed };
    if (sweep?.setting) settings[sweep.setting] = value;

    const fitOf = async (name) => {
      if (shared.fits.has(name)) return shared.fits.get(name);
      const { from, fit } = methods[name];
      const earlier = from && (await fitOf(from));
      const start = cpuSeconds() - (earlier?.seconds ?? 0);
      const made = { ...(await fit(data.train, settings, earlier)), seconds: cpuSeconds() - start };
      shared.fits.set(name, made);
      return made;
    };

    const fit = await fitOf(method);
    const start = cpuSeconds() - fit.seconds;
    const model = await task.learn?.(fit);
    const seconds = cpuSeconds() - start;
    const scores = { ...(await task.score(fit, data, model)), seconds };
    yield { ...cell, scores, picture: seed === 0 ? await picture?.take(fit, data) : undefined };
  }
}
