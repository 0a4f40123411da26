import { counted, listed } from '../../../errors/failure';
import type { DataFile } from '../../data-file';
import type { RawTable } from '../raw-table';
import { ZipArchive } from './archive';
import { openNpz } from './npz';
import { isWorkbook } from './workbook';
import { openXlsx } from './xlsx';

/** What often comes with a table. */
const PAPERWORK = /(^|\/)(readme|licen[cs]e|copying|notice)(\.(txt|rst))?$|\.(md|pdf|html|names)$/i;

/** Opens what a zip archive is: a workbook, NumPy's arrays, or one table for `openInner` to open. */
export async function openZip(
  file: DataFile,
  openInner: (file: DataFile) => Promise<RawTable>,
): Promise<RawTable> {
  const { context } = file;
  const archive = await ZipArchive.open(file);
  const { names } = archive;
  if (isWorkbook(archive)) return openXlsx(archive);
  if (names.length === 0) throw context.empty('it is an empty archive');
  const loneArray = names.length === 1 && /\.zip$/i.test(context.name);
  if (names.every((name) => name.endsWith('.npy')) && !loneArray) return openNpz(archive);

  // An archive can be made to hold itself.
  if (file.isUnpacked)
    throw context.error('it is an archive within an archive; unpack it first', 'ERR_BDC_FILE_KIND');
  const tables = names.filter((name) => !PAPERWORK.test(name));
  if (tables.length !== 1) {
    const found = `it is a zip archive of ${counted(names.length, 'file')} (${listed(names)})`;
    throw context.error(`${found}, where one table is needed`, 'ERR_BDC_FILE_KIND');
  }
  const [table] = tables;
  if (names.length > 1) context.note(`left out ${listed(names.filter((name) => name !== table))}`);
  return openInner(await archive.unpack(table, context.inside(table)));
}
