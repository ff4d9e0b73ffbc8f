// Charts are drawn here, by ECharts, as SVG: once for each theme, of which the page's style shows one.
import { createRequire } from 'node:module';
import type * as ECharts from 'echarts';
import { Html, html } from './html.ts';
import { FONT, THEMES, type Theme } from './style.ts';

type Option = ECharts.EChartsOption;

/** Quotes in a font's name would end the style attribute that ECharts writes it into. */
const fontFamily = FONT.replaceAll("'", '');

function themeFor({ series, ink, faint, line }: Theme) {
  const axis = {
    axisLine: { lineStyle: { color: line } },
    axisTick: { show: false },
    axisLabel: { color: faint },
    nameTextStyle: { color: faint },
    splitLine: { lineStyle: { color: line } },
  };
  return {
    color: series,
    textStyle: { fontFamily },
    legend: { textStyle: { color: ink }, itemGap: 18 },
    categoryAxis: axis,
    valueAxis: axis,
    logAxis: axis,
  };
}

export function chartSvg(width: number, height: number, theme: Theme, option: Option): string {
  const echarts: typeof ECharts = createRequire(import.meta.url)('echarts');
  const drawing = echarts.init(null, themeFor(theme), { renderer: 'svg', ssr: true, width, height });
  drawing.setOption({ animation: false, ...option });
  const svg = drawing.renderToSVGString();
  drawing.dispose();
  return svg;
}

export function chart(label: string, width: number, height: number, optionFor: (theme: Theme) => Option): Html {
  const drawn = Object.entries(THEMES).map(
    ([name, theme]) => html`<div class="${name}">${new Html(chartSvg(width, height, theme, optionFor(theme)))}</div>`,
  );
  return html`<div role="img" aria-label="${label}">${drawn}</div>`;
}

/** Room for axis labels and names, and with `legendRows`, for a legend above. */
export const grid = (legendRows = 0) => ({
  left: 8,
  right: 24,
  top: 16 + 24 * legendRows,
  bottom: 8,
  outerBoundsMode: 'same' as const,
});
export const axisName = (name: string) => ({ name, nameLocation: 'middle' as const, nameGap: 28 });

/** A unit in which byte counts up to `most` read well, so that an axis has round numbers. */
export function byteUnit(most: number): { unit: string; scaled(bytes: number): number } {
  const power = Math.max(0, Math.min(3, Math.floor(Math.log2(most / 2) / 10)));
  return { unit: ['B', 'KB', 'MB', 'GB'][power], scaled: (bytes) => bytes / 1024 ** power };
}
