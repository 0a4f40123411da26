// The package's own name does not resolve from a folder that has another package.json.
export * from '../../dist/index.js';
// Not public, but seeded data needs a generator and the library has one.
export { Random } from '../../dist/math/random.js';
