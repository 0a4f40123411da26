import { spawnSync } from 'node:child_process';

const PROGRAM = `
import json, sys
from sklearn.cluster import HDBSCAN
points, size, samples = json.load(sys.stdin)
model = HDBSCAN(min_cluster_size=size, min_samples=samples, algorithm="brute", copy=False)
print(model.fit_predict(points).tolist())`;

/** Each row's cluster, or -1 for noise, by scikit-learn's HDBSCAN. */
export function hdbscan(rows, { minClusterSize, minSamples }) {
  const input = JSON.stringify([rows.map((row) => [...row]), minClusterSize, minSamples]);
  const { status, stdout, stderr, error } = spawnSync('python3', ['-c', PROGRAM], { input });
  if (status === 0) return JSON.parse(stdout);
  const advice = 'it needs python3 -m pip install -r bench/experiments/requirements.txt';
  throw new Error(`HDBSCAN failed; ${advice}\n${stderr ?? error}`);
}
