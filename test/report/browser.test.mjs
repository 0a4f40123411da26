/* global Chart, document */
import { pathToFileURL } from 'node:url';
import test from 'ava';
import { compress } from 'bilateral-compression';
import { renderReport } from 'bilateral-compression/report';
import { fileWith } from '../io/files.mjs';
import { executablePath, openPage } from '../support/browser.mjs';
import { blobs } from './blobs.mjs';

const TITLE = 'the report draws in a browser, fetches nothing, and keeps labels as text';
const MARKUP = ['"><i id=a>', "'><i id=b>&amp;", '</script><i id=c>'];

// Runs in the page.
function inspect() {
  const canvases = [...document.querySelectorAll('canvas')];
  const hasColour = (canvas) =>
    canvas
      .getContext('2d')
      .getImageData(0, 0, canvas.width, canvas.height)
      .data.some((red, i, all) => i % 4 === 0 && all[i + 2] - red > 100);
  return {
    heading: document.querySelector('h1').textContent,
    drawn: canvases.map(hasColour),
    legend: Chart.getChart(canvases[0]).legend.legendItems.map(({ text }) => text),
    captions: [
      ...new Set([...document.querySelectorAll('figcaption')].map((node) => node.textContent)),
    ],
    images: [...document.images].map((image) => image.naturalWidth),
    injected: document.querySelectorAll('i').length,
    overflows: document.documentElement.scrollWidth > document.documentElement.clientWidth,
  };
}

async function look(t) {
  const data = { points: blobs, labels: blobs.map((_, i) => MARKUP[i % 3]) };
  const html = await renderReport(await compress(data, { size: 6 }), data, { title: MARKUP[2] });
  const url = pathToFileURL(fileWith(html, 'report.html')).href;

  const { page, events } = await openPage(t, { width: 600, height: 800 });
  await page.goto(url);

  t.deepEqual(await page.evaluate(inspect), {
    heading: MARKUP[2],
    drawn: [true, true, true],
    legend: MARKUP,
    captions: MARKUP,
    images: [12, 12, 12, 12, 12, 12],
    injected: 0,
    overflows: false,
  });
  t.deepEqual(events, [url]);
}

if (executablePath) test(TITLE, look);
else test.skip(`${TITLE} (skipped: there is no Chromium on the PATH)`, look);
