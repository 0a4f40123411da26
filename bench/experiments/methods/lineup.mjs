// A method's `fit(train, settings, earlier)` gives `{ small, outer?, refineOn? }`: a Compression, an
// autoencoder that rows pass through before they reach it, and data to refine its predictor on.
// `earlier` is the fit of the method that `from` names, whose time counts towards this one's.
import { compress } from '../library.mjs';
import { latentKmeans, thenPca, uniformSample } from './rivals.mjs';

/** `compress` with some options, over the experiment's settings. */
export const compression = ({ autoencoder = { type: 'linear' }, ...options } = {}) => ({
  async fit(train, { msreWeight, dimensions, ...settings }) {
    const stageOne = {
      none: { autoencoder },
      linear: { autoencoder, dimensions },
      neural: { autoencoder: { msreWeight, ...autoencoder }, dimensions },
    }[autoencoder.type];
    return { small: await compress(train, { ...settings, ...stageOne, ...options }) };
  },
});

/**
 * The methods that every comparison has. The argument is the paper's recipe, where it differs from
 * `preset: 'paper'`: the `linear` and `neural` designs, `adam` for stage 2, and further options.
 */
export function lineup({ linear, neural, adam, adcSteps = adam?.steps, ...options }) {
  const paper = (autoencoder, method) =>
    compression({ preset: 'paper', autoencoder, method: { type: 'adam', ...method }, ...options });
  return {
    URS: uniformSample('standard'),
    'ADC, paper': paper({ type: 'none' }, { ...adam, steps: adcSteps }),
    'ADC, paper, then PCA': thenPca('ADC, paper'),
    'BDC-L, paper': paper({ type: 'linear', ...linear }, adam),
    'BDC-L, paper, L-BFGS': paper({ type: 'linear', ...linear }, { type: 'lbfgs' }),
    'BDC-NL, paper': paper({ type: 'neural', ...neural }, adam),
    ADC: compression({ autoencoder: { type: 'none' } }),
    'ADC, then PCA': thenPca('ADC'),
    'BDC-L': compression(),
    'BDC-NL': compression({ autoencoder: { type: 'neural' } }),
    'k-means, linear': latentKmeans('linear'),
    'k-means, neural': latentKmeans('neural'),
  };
}

/** The set of another method, with its predictor refined on the data. */
const refined = (from) => ({ from, fit: (train, _, { small }) => ({ small, refineOn: train }) });

/** What the library offers beyond the paper, for data with responses. */
export const extensions = {
  'BDC-L, rows': compression({ method: 'rows' }),
  'BDC-L, herding': compression({ method: 'herding' }),
  'BDC-L, refined': refined('BDC-L'),
  'BDC-NL, refined': refined('BDC-NL'),
};

/** Some of the methods, by name. */
export function only(methods, ...names) {
  return Object.fromEntries(names.map((name) => [name, methods[name]]));
}
