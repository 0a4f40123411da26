import base from '../../../ava.config.mjs';

export default { ...base, files: ['test/device/cuda/*.device.mjs'] };
