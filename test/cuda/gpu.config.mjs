import base from '../../ava.config.mjs';

export default { ...base, files: ['test/cuda/*.device.mjs'] };
