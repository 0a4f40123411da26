import base from '../../ava.config.mjs';

export default { ...base, files: ['test/cli/*.slow.mjs', 'test/distributed/*.slow.mjs'] };
