// ECharts draws each chart as SVG while the page is written: once for the light theme and once for the dark one.
// The page's style shows whichever the reader's system asks for.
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

const loadECharts = (): typeof ECharts => createRequire(import.meta.url)('echarts');

/** Black or white, whichever can be read on this colour. */
export const inkOn = (colour: string): string => (loadECharts().color.lum(colour, 0) > 0.45 ? '#000' : '#fff');

function chartSvg(width: number, height: number, theme: Theme, option: Option): string {
  const drawing = loadECharts().init(null, themeFor(theme), { renderer: 'svg', ssr: true, width, height });
  drawing.setOption({ animation: false, ...option });
  const svg = drawing.renderToSVGString();
  drawing.dispose();
  return svg;
}

const TITLE_HEIGHT = 36;

/** A chart as an SVG file of its own, with its title and on white paper. */
export function chartFile(title: string, width: number, height: number, optionFor: (theme: Theme) => Option): string {
  const theme = THEMES.light;
  const fullHeight = height + TITLE_HEIGHT;
  const drawing = new Html(chartSvg(width, height, theme, optionFor(theme)));
  return html`<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${fullHeight}" viewBox="0 0 ${width} ${fullHeight}">
<rect width="100%" height="100%" fill="${theme.page}"/>
<text x="8" y="22" font-family="${fontFamily}" font-size="14" font-weight="600" fill="${theme.ink}">${title}</text>
<g transform="translate(0 ${TITLE_HEIGHT})">${drawing}</g>
</svg>
`.text;
}

/** A link that saves a drawing. It holds the file itself, so the page needs no script. */
export function saveLink(title: string, svg: string): Html {
  const fileName = `${title.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, '-')}.svg`;
  const file = Buffer.from(svg).toString('base64');
  return html`<a class="save" download="${fileName}" href="data:image/svg+xml;base64,${file}">Save as SVG</a>`;
}

/** A chart for a page, with a link that saves it. */
export function chart(title: string, width: number, height: number, optionFor: (theme: Theme) => Option): Html {
  const drawn = Object.entries(THEMES).map(
    ([name, theme]) => html`<div class="${name}">${new Html(chartSvg(width, height, theme, optionFor(theme)))}</div>`,
  );
  const link = saveLink(title, chartFile(title, width, height, optionFor));
  return html`<div role="img" aria-label="${title}">${drawn}</div>${link}`;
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
