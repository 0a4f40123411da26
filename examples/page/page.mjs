/* global document */
import { compress } from 'bilateral-compression';
import { renderReport } from 'bilateral-compression/report';
import { parse } from 'csv-parse/browser/esm/sync';

const [drop, file, form, response, role, run, stop, status, frame] =
  '#drop #file form #response #role #run #stop #status iframe'
    .split(' ')
    .map((selector) => document.querySelector(selector));

let table;
let running;

function delimiterOf(text) {
  const [heading] = text.split('\n', 1);
  return [',', ';', '\t', '|'].reduce((a, b) =>
    heading.split(b).length > heading.split(a).length ? b : a,
  );
}

// Many different numbers are a quantity, and anything else is classes.
function guessRole() {
  const cells = new Set(table.records.slice(0, 2000).map((record) => record[response.value]));
  const numbers = [...cells].filter((cell) => /^[^\p{L}]*\d[^\p{L}]*$/u.test(cell));
  role.value = numbers.length > 20 && numbers.length > cells.size / 2 ? 'target' : 'label';
  role.disabled = response.selectedIndex === 0;
}

async function open(chosen) {
  running?.abort();
  form.hidden = frame.hidden = true;
  const text = await chosen.text();
  const records = parse(text, {
    columns: true,
    bom: true,
    delimiter: delimiterOf(text),
    skip_empty_lines: true,
    relax_quotes: true,
  });
  if (records.length === 0) throw new Error(`${chosen.name} has no rows`);
  table = { name: chosen.name, records };
  const names = Object.keys(records[0]);
  response.replaceChildren(
    ...['(none)', ...names].map((name) =>
      Object.assign(document.createElement('option'), { text: name, value: name }),
    ),
  );
  response.selectedIndex = names.length;
  guessRole();
  form.hidden = false;
  status.textContent = `${chosen.name} has ${records.length.toLocaleString()} rows of ${names.length} columns.`;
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
  await report((running = new AbortController())).catch(showError);
  [run.disabled, stop.disabled] = [false, true];
};
