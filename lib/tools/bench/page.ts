// A benchmark's result as a page: the answer and its chart first, then the other findings, the figures and the method.
import os from 'node:os';
import { chart, chartFile } from '../pages/charts.ts';
import { type Content, html, localTime, page, section, table } from '../pages/html.ts';
import { FULL_WIDTH, type Plot } from './plots.ts';
import { type BenchResult, problemsOf, tablesForPeople } from './results.ts';

const WHISKERS = 'In the charts, a whisker runs from the fastest run to the slowest.';
const TIMES =
  'CPU is that of all tasks together. A ratio is a time over the leader’s in the same round. Map, shuffle, build and ' +
  'reduce are the time of each worker, on average. Build is the loading and hashing of broadcast tables.';
const BYTES =
  'Held is the side of the join that is kept in memory. Broadcast counts every worker’s copy. The largest partition is ' +
  'the most that one reducer read. Memory is what was set for each worker, and peak memory is the most that one used.';

const figure = ({ title, width, height, optionFor }: Plot) =>
  html`<div class="${width === FULL_WIDTH ? 'wide' : ''}"><h3>${title}</h3>${chart(title, width, height, optionFor)}</div>`;

const listing = (title: string, note: string, rows: Record<string, string>[]): Content =>
  rows.length > 0 &&
  section(title, note, html`<div class="dense">${table(Object.keys(rows[0]), rows.map(Object.values))}</div>`);

export function benchPage(result: BenchResult, command: string): string {
  const [times, bytes] = tablesForPeople(result);
  const problems = problemsOf(result);
  const machine = `${os.availableParallelism()} cores (${os.cpus()[0]?.model}), Node.js ${process.versions.node}, ${localTime(Date.now())}.`;
  return page(result.title, [
    html`<h1>${result.title}</h1>`,
    result.answer.map((paragraph) => html`<p class="verdict answer">${paragraph}</p>`),
    figure(result.chart),
    html`<p class="note">${result.data}</p>`,
    result.sections.map(({ title, findings, plots }) =>
      section(title, '', [
        findings.map((finding) => html`<p class="verdict">${finding}</p>`),
        html`<div class="grid">${plots.map(figure)}</div>`,
      ]),
    ),
    listing('Times', TIMES, times),
    listing('Bytes', BYTES, bytes),
    problems.length > 0 &&
      section('Cannot run', '', html`<ul>${problems.map((problem) => html`<li>${problem}</li>`)}</ul>`),
    section('Method', '', [
      html`<pre class="command">${command}</pre>`,
      html`<p>${result.method.join(' ')} ${WHISKERS}</p><p>${machine}</p>`,
      table(['Setting', 'Value'], Object.entries(result.settings)),
    ]),
  ]);
}

/** The chart that shows the answer, as a picture for a report. */
export const benchPicture = ({ chart: { title, width, height, optionFor } }: BenchResult): string =>
  chartFile(title, width, height, optionFor);
