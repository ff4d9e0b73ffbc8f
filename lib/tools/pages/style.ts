/** `series` holds the colours of a chart's lines and bars, each of another hue. Red is kept for what went wrong. */
export const THEMES = {
  light: {
    page: '#ffffff',
    panel: '#f4f6f8',
    ink: '#1b232c',
    faint: '#5c6875',
    line: '#d9dfe5',
    bad: '#c2352b',
    good: '#1d7a46',
    series: ['#2f6fb3', '#e08a1e', '#2a9d80', '#8e4fb5', '#e377b0', '#7a5230', '#a8b820', '#20262e'],
  },
  dark: {
    page: '#14181d',
    panel: '#1f252c',
    ink: '#e6eaee',
    faint: '#9aa6b2',
    line: '#343d47',
    bad: '#ff7b70',
    good: '#5cc98a',
    series: ['#5b9de0', '#f0a84a', '#45c2a2', '#a97be0', '#f59ac8', '#a87850', '#d5e04a', '#e6eaee'],
  },
};

export type Theme = typeof THEMES.light;

/** `count` different colours. If the theme has too few, they are spread over every hue but red, light and dark in turn. */
export function coloursFor(count: number, { series }: Theme): string[] {
  if (count <= series.length) return series.slice(0, count);
  return Array.from(
    { length: count },
    (_, i) => `hsl(${(30 + (290 * i) / (count - 1)).toFixed(1)}, 55%, ${i % 2 ? 64 : 42}%)`,
  );
}

export const FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif";

const variables = ({ series, ...colours }: Theme): string =>
  [...Object.entries(colours), ...series.map((colour, i) => [`series${i}`, colour])]
    .map(([name, colour]) => `--${name}: ${colour};`)
    .join(' ');

const GRAPH_STYLE = `.graph rect { fill: var(--panel); stroke: var(--line); stroke-width: 1.5; }
.graph .end rect { fill: var(--page); stroke: var(--faint); }
.graph .failed rect { stroke: var(--bad); }
.graph text { fill: var(--ink); text-anchor: middle; }
.graph .title { font-weight: 600; }
.graph .faint { fill: var(--faint); }
.graph .join { fill: var(--series0); font-weight: 600; }
.graph path { fill: none; stroke: var(--faint); stroke-width: 1.2; }
.graph .shuffle { stroke: var(--series1); stroke-width: 2.5; }
.graph .side { stroke-dasharray: 5 4; }
.graph marker path { fill: var(--faint); stroke: none; }
`;

/** For a stage graph in a file of its own. The colours are written out, as many programs ignore CSS variables. */
export const GRAPH_FILE_STYLE = `.graph { font: 12px ${FONT}; background: var(--page); }\n${GRAPH_STYLE}`.replace(
  /var\(--([a-z]+)(\d?)\)/g,
  (_, name: keyof Theme, place: string) =>
    name === 'series' ? THEMES.light.series[Number(place)] : THEMES.light[name],
);

export const STYLE = `
:root { color-scheme: light dark; ${variables(THEMES.light)} }
.dark { display: none; }
@media (prefers-color-scheme: dark) { :root { ${variables(THEMES.dark)} } .dark { display: block; } .light { display: none; } }
body { margin: 0; background: var(--page); color: var(--ink); font: 15px/1.5 ${FONT}; }
main { max-width: 1000px; margin: 0 auto; padding: 32px 24px 64px; }
h1 { margin: 0; font-size: 26px; overflow-wrap: anywhere; }
h2 { margin: 36px 0 6px; font-size: 18px; }
h3 { margin: 12px 0 0; font-size: 14px; }
td small { display: block; color: var(--faint); }
.save { display: block; width: fit-content; margin-left: auto; color: var(--faint); font-size: 12px; }
.answer { font-size: 17px; }
pre.command { margin-bottom: 12px; border-left-color: var(--series0); }
@media print { .save { display: none; } .scroll { overflow: visible; } }
.note { margin: 0 0 12px; color: var(--faint); }
.status { padding: 2px 10px; border: 1.5px solid; border-radius: 12px; font-size: 13px; vertical-align: middle; color: var(--bad); }
.status.done, .status.running { color: var(--good); }
.tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(130px, 1fr)); gap: 10px; margin: 20px 0; }
.tiles div, .verdict { padding: 10px 14px; background: var(--panel); border-radius: 8px; }
dt { color: var(--faint); font-size: 13px; }
dd { margin: 0; font-size: 20px; font-weight: 600; }
pre { margin: 0; padding: 14px; background: var(--panel); border-left: 4px solid var(--bad); border-radius: 4px; font-size: 13px; white-space: pre-wrap; overflow-wrap: anywhere; }
.scroll { overflow-x: auto; }
table { min-width: 40%; border-collapse: collapse; font-size: 13.5px; font-variant-numeric: tabular-nums; }
th, td { padding: 5px 10px; border-bottom: 1px solid var(--line); text-align: left; vertical-align: top; }
.place { color: var(--faint); }
.step { white-space: nowrap; }
th, i { color: var(--faint); }
.figure { text-align: right; white-space: nowrap; }
.dense th, .dense td { padding: 4px 6px; font-size: 12.5px; white-space: nowrap; }
.dense th { white-space: normal; vertical-align: bottom; }
.grid { display: grid; grid-template-columns: repeat(auto-fill, minmax(400px, 1fr)); gap: 4px 24px; }
.wide { grid-column: 1 / -1; }
svg { max-width: 100%; height: auto; }
.graph { display: block; margin: 0 auto 20px; font-size: 12px; }
${GRAPH_STYLE}`;
