import { host } from '../device/host';
import { base64Of, type Content, Html, markup } from './html';

// scripts/bundle.mjs fills this in.
declare const CHART_JS: string;

const STYLE = `
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2530; background: #fff; max-width: 1120px; margin: 0 auto; padding: 24px; }
main { display: flex; flex-wrap: wrap; gap: 24px 40px; }
section { flex: 1 1 440px; min-width: 0; }
section.wide, main:not(:has(.images)) .latent { flex-basis: 100%; }
h1 { font-size: 26px; margin: 0 0 20px; overflow-wrap: anywhere; }
h2 { font-size: 17px; margin: 0 0 8px; padding-bottom: 4px; border-bottom: 1px solid #d9dee5; }
p { margin: 8px 0; color: #4b5665; }
p.ratio { margin: 0; }
p.ratio strong { font-size: 40px; color: #1d2530; }
p.verdict { font-size: 19px; color: #1d2530; }
.columns { display: grid; grid-template-columns: repeat(auto-fill, minmax(240px, 1fr)); gap: 18px 28px; }
.column { min-width: 0; }
h3 { font-size: 14px; margin: 0 0 4px; overflow-wrap: anywhere; }
h3 small { font-weight: normal; color: #4b5665; }
.bars { display: flex; gap: 2px; height: 80px; border-bottom: 1px solid #8b95a3; }
.bars span { flex: 1; position: relative; }
.bars i { position: absolute; bottom: 0; left: 0; right: 0; background: #c5ceda; }
.bars i + i { left: 30%; right: 30%; background: #1f5fbf; }
b.data { color: #66758a; }
b.set { color: #1f5fbf; }
.ends, .levels { display: flex; gap: 2px; justify-content: space-between; font-size: 11px; color: #4b5665; }
.levels span { flex: 1; min-width: 0; text-align: center; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 0 3px 12px; text-align: right; }
td { white-space: nowrap; }
th:first-child { padding-left: 0; text-align: left; font-weight: normal; }
td.share { width: 50%; }
td.share i { display: block; height: 12px; background: #1f5fbf; }
.chart { position: relative; height: 240px; }
.latent .chart { height: 500px; }
.images { display: grid; grid-template-columns: repeat(10, 1fr); gap: 2px 4px; }
figure { margin: 0; min-width: 0; }
img { display: block; width: 100%; image-rendering: pixelated; }
figcaption { font-size: 11px; line-height: 1.3; text-align: center; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 2px 20px; margin: 0; }
dd { margin: 0; color: #4b5665; overflow-wrap: anywhere; }
`;

const DRAW = `
Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;
for (const canvas of document.querySelectorAll('canvas')) {
  const chart = JSON.parse(canvas.dataset.chart);
  const labels = chart.options.plugins.legend.labels;
  if (labels) labels.filter = (item) => !chart.data.datasets[item.datasetIndex].order;
  new Chart(canvas, chart);
}
`;

/** A whole page. Chart.js is copied into it as text, so only the browser ever runs it. */
export function page(title: string, sections: Content): string {
  const script = CHART_JS + DRAW;
  const hasher = host.sha256();
  hasher.update(new TextEncoder().encode(script));
  const hash = base64Of(hasher.digest());
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-${hash}'">
<title>${title}</title>
<style>${new Html(STYLE)}</style>
<h1>${title}</h1>
<main>${sections}</main>
<script>${new Html(script)}</script>
</html>
`.markup;
}
