import { Child } from '../speed/child.mjs';
import { figure } from '../speed/page.mjs';
import { quantile } from '../speed/timing.mjs';

const FITS = 5000;
const STRETCH = 1000;

/** Resident memory over many small fits: the median of each stretch, of which two are warm-up. */
export async function memory({ device }) {
  const soak = new Child(new URL('soak.mjs', import.meta.url), { fits: FITS, device });
  const resident = await soak.answer();
  const medians = Array.from({ length: FITS / STRETCH }, (_, i) =>
    quantile(resident.slice(i * STRETCH, (i + 1) * STRETCH), 0.5),
  );
  return [
    [
      `resident memory in each ${figure(STRETCH)} of ${figure(FITS)} small fits`,
      `${medians.map((bytes) => figure(bytes / 1e6)).join(', ')} MB`,
    ],
  ];
}
