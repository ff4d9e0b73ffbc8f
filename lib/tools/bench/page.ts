import os from 'node:os';
import { chart, chartFile } from '../pages/charts.ts';
import { html, localTime, page, section, table } from '../pages/html.ts';
import { PLOT_WIDTH, type Plot } from './plots.ts';
import { type BenchResult, problemsOf, rowsForPeople } from './results.ts';

const READING =
  'A whisker runs from the fastest run to the slowest. Map, shuffle and reduce are seconds of each worker, on average.';

const figure = ({ title, height, optionFor }: Plot) =>
  html`<div><h3>${title}</h3>${chart(title, PLOT_WIDTH, height, optionFor)}</div>`;

export function benchPage(result: BenchResult): string {
  const rows = rowsForPeople(result);
  const problems = problemsOf(result);
  const machine = `${os.availableParallelism()} cores (${os.cpus()[0]?.model}), Node.js ${process.versions.node}, ${localTime(Date.now())}.`;
  return page(result.title, [
    html`<h1>${result.title}</h1>`,
    [...result.method, `${READING} ${machine}`].map((note) => html`<p class="note">${note}</p>`),
    result.verdicts.map((verdict) => html`<p class="verdict">${verdict}</p>`),
    result.charts.map(
      ({ title, note, plots }) =>
        plots.length > 0 && section(title, note, html`<div class="grid">${plots.map(figure)}</div>`),
    ),
    section('All figures', '', table(Object.keys(rows[0]), rows.map(Object.values))),
    problems.length > 0 &&
      section('Cannot run', '', html`<ul>${problems.map((problem) => html`<li>${problem}</li>`)}</ul>`),
  ]);
}

/** The page's first chart, as a picture for a report. */
export function benchPicture({ charts }: BenchResult): string {
  const [{ title, height, optionFor }] = charts.flatMap(({ plots }) => plots);
  return chartFile(title, PLOT_WIDTH, height, optionFor);
}
