import { show } from '../errors/failure';
import type { Options } from './options';

/** Writes an option with a value as the caller would give it: in code, or as a flag. */
export type Spelling = (option: keyof Options, value: string | number | false) => string;

/** Options as code gives them. */
export const asCode: Spelling = (option, value) =>
  `${option}: ${show(option === 'na' ? [value] : value)}`;

/** The command's flag for an option. */
export function flagOf(option: string): string {
  const name = option
    .replace('method.learningRate', 'methodLearningRate')
    .replace(/^(autoencoder|method)\.(?!type)/, '')
    .replace(/[.[].*/, '');
  return `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

/** Options as flags, quoted for a shell. */
export const asFlag: Spelling = (option, value) => {
  if (value === false) return `--no-${option}`;
  const text = ['ignore', 'oneHot'].includes(option)
    ? String(value).replaceAll(',', '\\,')
    : String(value);
  return `${flagOf(option)} ${/^[\p{L}\d_.,-]+$/u.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`}`;
};
