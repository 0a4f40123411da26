/* global document */
import { compress } from 'bilateral-compression';
import { renderReport } from 'bilateral-compression/report';
import { readCsv } from './csv.mjs';

const [drop, file, form, response, role, run, stop, status, frame] =
  '#drop #file form #response #role #run #stop #status iframe'
    .split(' ')
    .map((selector) => document.querySelector(selector));

let table;
let running;
let finished;

// Many different numbers are a quantity, a few repeated values are classes, and dates or keys are neither.
function roleOf(name) {
  const sample = table.records.slice(0, 2000);
  const cells = new Set(sample.map((record) => record[name]));
  const numbers = [...cells].filter((cell) =>
    /^[\p{Sc} -]*\d[\d ]*([.,]\d+)*(e-?\d+)?%?$/iu.test(cell),
  );
  if (numbers.length > 20 && numbers.length > cells.size / 2) return 'target';
  return cells.size > 1 && cells.size <= sample.length / 5 ? 'label' : undefined;
}

function guessRole() {
  role.value = roleOf(response.value) ?? 'label';
  role.disabled = response.selectedIndex === 0;
}

async function open(chosen) {
  running?.abort();
  await finished;
  form.hidden = frame.hidden = true;
  const { names, records, skipped } = readCsv(new Uint8Array(await chosen.arrayBuffer()));
  if (records.length === 0) throw new Error(`${chosen.name} has no rows`);
  table = { name: chosen.name, records };
  response.replaceChildren(
    ...['(none)', ...names].map((name) =>
      Object.assign(document.createElement('option'), { text: name, value: name }),
    ),
  );
  response.selectedIndex = 1 + names.findLastIndex(roleOf);
  guessRole();
  form.hidden = false;
  status.textContent = `${chosen.name} has ${records.length.toLocaleString()} rows of ${names.length} columns.`;
  if (skipped > 0)
    status.textContent += ` Left out, for having too few or too many cells: ${skipped} line(s).`;
}

async function report({ signal }) {
  const data = { records: table.records, ...(!role.disabled && { [role.value]: response.value }) };
  const onProgress = ({ stage, step }) =>
    (status.textContent = `Fitting the ${stage}: step ${step}`);
  status.textContent = 'Reading the columns...';
  const small = await compress(data, { signal, onProgress });
  status.textContent = 'Scoring the result...';
  frame.srcdoc = await renderReport(small, data, { title: table.name, signal });
  frame.hidden = false;
  status.textContent = `Done: ${small.points.shape.join(' points of ')} numbers.`;
}

const showError = (error) =>
  (status.textContent = error.name === 'AbortError' ? 'Stopped.' : error.message);

file.onchange = () => file.files[0] && open(file.files[0]).catch(showError);
response.onchange = guessRole;
stop.onclick = () => running.abort();
drop.ondragleave = () => drop.classList.remove('over');
drop.ondragover = (event) => {
  event.preventDefault();
  drop.classList.add('over');
};
drop.ondrop = (event) => {
  event.preventDefault();
  drop.classList.remove('over');
  if (event.dataTransfer.files[0]) open(event.dataTransfer.files[0]).catch(showError);
};
form.onsubmit = async (event) => {
  event.preventDefault();
  [run.disabled, stop.disabled, frame.hidden] = [true, false, true];
  finished = report((running = new AbortController())).catch(showError);
  await finished;
  [run.disabled, stop.disabled] = [false, true];
};
