/** Asserts that a call rejects with one of the library's errors: `code` is without its prefix. */
export function refuses(t, promise, code, message, instanceOf = Error) {
  return t.throwsAsync(promise, { code: `ERR_BDC_${code}`, message, instanceOf });
}
