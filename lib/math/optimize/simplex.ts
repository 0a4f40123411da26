import { sumBy } from '../../data/arithmetic';

/** A point, and a function's value there. */
export interface Vertex {
  x: number[];
  value: number;
}

const MOST_MOVES = 200;

/**
 * Minimises a function of a few numbers by the method of Nelder and Mead, from a simplex with sides
 * of `size`, until its vertices are within `tolerance` of one another.
 */
export async function simplexSearch(
  f: (x: number[]) => Promise<number>,
  start: number[],
  size: number,
  tolerance: number,
): Promise<Vertex> {
  const at = async (x: number[]): Promise<Vertex> => ({ x, value: await f(x) });
  const along = (from: number[], to: number[], t: number) =>
    at(from.map((a, k) => a + t * (to[k] - a)));
  const last = start.length;
  const vertices = [await at(start)];
  for (let k = 0; k < last; k++) vertices.push(await at(start.with(k, start[k] + size)));

  for (let move = 0; ; move++) {
    vertices.sort((a, b) => a.value - b.value || 0);
    const [best, worst] = [vertices[0], vertices[last]];
    const small = vertices.every(({ x }) => x.every((a, k) => Math.abs(a - best.x[k]) < tolerance));
    if (small || move === MOST_MOVES) return best;

    const centre = best.x.map((_, k) => sumBy(vertices.slice(0, last), ({ x }) => x[k]) / last);
    const reflected = await along(centre, worst.x, -1);
    if (reflected.value < best.value) {
      const expanded = await along(centre, worst.x, -2);
      vertices[last] = expanded.value < reflected.value ? expanded : reflected;
    } else if (reflected.value < vertices[last - 1].value) {
      vertices[last] = reflected;
    } else {
      const contracted = await along(centre, worst.x, reflected.value < worst.value ? -0.5 : 0.5);
      if (contracted.value < Math.min(worst.value, reflected.value)) vertices[last] = contracted;
      else for (let i = 1; i <= last; i++) vertices[i] = await along(best.x, vertices[i].x, 0.5);
    }
  }
}
