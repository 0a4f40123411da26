// A fresh process that makes and drops small fits, and gives its resident memory after each.
import { compress } from 'bilateral-compression';
import { noise } from '../speed/inputs.mjs';

const { fits, device } = JSON.parse(process.argv[2]);
const data = noise('data', 200, 64);
const options = {
  size: 10,
  autoencoder: { type: 'linear', epochs: 2 },
  method: { type: 'lbfgs', steps: 3, candidates: 1 },
  device,
};
const resident = [];
for (let seed = 0; seed < fits; seed++) {
  const small = await compress(data, { ...options, seed });
  await small.decode();
  resident.push(process.memoryUsage.rss());
}
process.send({ answer: resident });
