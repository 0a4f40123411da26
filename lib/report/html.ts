import type { ChartConfiguration } from 'chart.js' with { 'resolution-mode': 'import' };

/** Markup that is safe to put in a page. */
export class Html {
  constructor(readonly markup: string) {}
}

/** What a template can hold. Text is escaped. */
export type Content = Html | string | number | readonly Content[];

function markupOf(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (typeof content === 'object') return content.map(markupOf).join('');
  return String(content).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

/** A template whose values cannot become markup. */
export function markup(parts: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(parts.reduce((all, part, i) => all + markupOf(values[i - 1]) + part));
}

/** A canvas that the page's script draws on with Chart.js. */
export function chart(
  description: string,
  configuration: ChartConfiguration<'scatter' | 'line'>,
): Html {
  // Single quotes are rare in JSON, so this attribute needs little escaping.
  const json = JSON.stringify(configuration).replace(
    /[&<>']/g,
    (mark) => `&#${mark.charCodeAt(0)};`,
  );
  return markup`<div class="chart"><canvas role="img" aria-label="${description}" data-chart='${new Html(json)}'></canvas></div>`;
}

/** A number to a few significant digits. */
export function rounded(value: number, digits = 3): number {
  return Number(value.toPrecision(digits));
}

/** Some bytes in base64. */
export function base64Of(bytes: Uint8Array): string {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
}
