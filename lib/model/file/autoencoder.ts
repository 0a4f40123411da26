import { record } from '../../errors/check';
import { parametersOf } from '../../plan/design';
import { type AutoencoderParts, settingsChecks } from '../../plan/settings';
import type { Archive } from './archive';
import { restoreColumns, storeColumns } from './columns';
import { corrupt } from './safetensors';

/** Adds an autoencoder to an archive. Every kind of file has one. */
export function storeAutoencoder(archive: Archive, parts: AutoencoderParts): void {
  const { settings, scaling, parameters, view, losses, notes, columns, layout } = parts;
  archive.putValue('autoencoder', settings);
  storeColumns(archive, layout, columns);
  archive.putValue('autoencoder.notes', notes);
  archive.putScaling('scaling', scaling);
  archive.putMatrix('autoencoder.view', view);
  archive.putHistory('history.autoencoder', losses);
  const shapes = parametersOf(settings.autoencoder, scaling.columns, settings.dimensions);
  for (const [i, { name }] of shapes.entries()) archive.putRounded(name, parameters[i]);
}

/** What `storeAutoencoder` added. */
export function restoreAutoencoder(archive: Archive): AutoencoderParts {
  const settings = archive.value('autoencoder', record(settingsChecks));
  const scaling = archive.scaling('scaling');
  const width = scaling.columns;
  if (settings.autoencoder.type === 'none' && settings.dimensions !== width)
    throw corrupt('its dimensions disagree');
  return {
    settings,
    scaling,
    ...restoreColumns(archive, width),
    parameters: parametersOf(settings.autoencoder, width, settings.dimensions).map(
      ({ name, shape }) => archive.matrix(name, Float32Array, ...shape),
    ),
    view: archive.optional('autoencoder.view', Float32Array, settings.dimensions),
    losses: Array.from(archive.list('history.autoencoder')),
    notes: archive.notes('autoencoder.notes'),
  };
}
