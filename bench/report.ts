import { MB } from '../lib/core/support/sizes.ts';
import { CASES, type Case, PEERS, TPCH_DATASETS, TPCH_QUERIES } from './cases.ts';
import { OTHER_BUILD } from './heats.ts';
import type { Timing } from './measure.ts';

type Timings = Record<string, Timing | undefined>;

export interface Results {
  version: 1;
  machine: string;
  data: string;
  /** By the name of a case, `workers` or `start-up`, and then by contender. */
  timings: Record<string, Record<string, Timing>>;
  /** The cases whose answers were also held against published ones. */
  published?: string[];
}

const TITLES = {
  millrace: 'Millrace',
  duckdb: 'DuckDB',
  polars: 'Polars',
  spark: 'Spark',
  'spark-rdd': 'Spark RDD',
  mrjob: 'mrjob',
  baseline: 'Baseline',
  [OTHER_BUILD]: 'Other build',
};

export function median(values: number[] = []): number | undefined {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted.length === 0 ? undefined : (sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]) / 2;
}

const figure = (value: number): string => value.toFixed(value < 0.2 ? 3 : value < 10 ? 2 : 1);

function time(timing: Timing | undefined, kind: 'seconds' | 'afterStartUp' = 'seconds'): string {
  const values = timing?.[kind] ?? [];
  const middle = median(values);
  if (middle === undefined) return timing?.problem ? 'FAILED' : '';
  return figure(middle) + (values.length > 1 ? ` (${figure(Math.min(...values))}–${figure(Math.max(...values))})` : '');
}

function ratio(over?: Timing, under?: Timing): string {
  const quotient = (median(over?.seconds) ?? Number.NaN) / (median(under?.seconds) ?? Number.NaN);
  return Number.isNaN(quotient) ? '' : quotient.toFixed(2);
}

function overFastestPeer(timings: Timings): string {
  const secondsOf = (peer: string) => median(timings[peer]?.seconds) ?? 0;
  const [fastest] = PEERS.filter(secondsOf).sort((a, b) => secondsOf(a) - secondsOf(b));
  const quotient = ratio(timings.millrace, timings[fastest]);
  return quotient && `${quotient} (${TITLES[fastest]})`;
}

/** Leaves out the columns that are empty, and is itself empty if no figure is left. */
export function markdownTable(rows: Record<string, string>[]): string {
  const headers = Object.keys(rows[0] ?? {}).filter((header) => rows.some((row) => row[header]));
  if (headers.length < 2) return '';
  const lines = [headers, headers.map(() => '---'), ...rows.map((row) => headers.map((header) => row[header]))];
  return lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

const byContender = (timings: Timings, cell: (timing?: Timing) => string) =>
  Object.fromEntries(Object.entries(TITLES).map(([name, title]) => [title, cell(timings[name])]));

const timeRow = (name: string, timings: Timings) => ({
  Seconds: name,
  ...byContender(timings, time),
  'Spark less start-up': time(timings.spark, 'afterStartUp'),
  'Spark RDD less start-up': time(timings['spark-rdd'], 'afterStartUp'),
  'Over DuckDB': ratio(timings.millrace, timings.duckdb),
  'Over the fastest peer': overFastestPeer(timings),
  'Over Spark': ratio(timings.millrace, timings.spark),
  'Over Spark RDD': ratio(timings.millrace, timings['spark-rdd']),
  'Over mrjob': ratio(timings.millrace, timings.mrjob),
  'Over the baseline': ratio(timings.millrace, timings.baseline),
  'Over the other build': ratio(timings.millrace, timings[OTHER_BUILD]),
});

const memoryRow = (name: string, timings: Timings) => ({
  'Peak MB': name,
  ...byContender(timings, (timing) => (timing?.peakMemory ? `${Math.round(Math.max(...timing.peakMemory) / MB)}` : '')),
});

/** For each contender that has a time for every query, the geometric mean of its medians. */
function geometricMeans(dataset: string, all: Results['timings']): Timings {
  const means: Timings = {};
  for (const name of Object.keys(TITLES)) {
    const medians = TPCH_QUERIES.map((query) => median(all[`${dataset}/${query}`]?.[name]?.seconds) ?? Number.NaN);
    const mean = medians.reduce((product, each) => product * each) ** (1 / medians.length);
    if (!Number.isNaN(mean)) means[name] = { seconds: [mean], afterStartUp: [] };
  }
  return means;
}

function suiteTables(suite: Case['suite'], all: Results['timings']): string[] {
  const names = CASES.filter((each) => each.suite === suite && each.name in all).map(({ name }) => name);
  const means = (suite === 'standard' ? TPCH_DATASETS : [])
    .map((dataset) => timeRow(`${dataset}, geometric mean`, geometricMeans(dataset, all)))
    .filter((row) => Object.values(row).filter(Boolean).length > 1);
  return [
    markdownTable([...names.map((name) => timeRow(name, all[name])), ...means]),
    markdownTable(names.map((name) => memoryRow(name, all[name]))),
  ];
}

function otherComparisons({ workers, 'start-up': startUp }: Results['timings']): string {
  const row = (name: string, over?: Timing, under?: Timing) =>
    over ? [{ Comparison: name, First: time(over), Second: time(under), 'First over second': ratio(over, under) }] : [];
  return markdownTable([
    ...row('movies/top-raters: one worker, two workers', workers?.one, workers?.two),
    ...row('A bundled job on a tiny file, empty `node`', startUp?.bundled, startUp?.node),
    ...row("A user's TypeScript job on a tiny file, empty `node`", startUp?.own, startUp?.node),
  ]);
}

/** The results as Markdown. */
export function report({ machine, data, timings, published = [] }: Results): string {
  const problems = Object.entries(timings).flatMap(([name, each]) =>
    Object.entries(each).flatMap(([who, { problem }]) => (problem ? `- FAILED ${name}, ${who}: ${problem}` : [])),
  );
  const tpch = CASES.filter((each) => each.published && each.name in timings);
  const agreed = tpch.filter(({ name }) => published.includes(name) && timings[name].millrace?.seconds.length > 0);
  const sections = [
    [
      `${machine}. ${data}.`,
      "Seconds are for the whole process: the median, with the least and the most. A ratio is our time over the other's.",
      "Peak MB adds up the resident peaks of a contender's processes, with any files that it maps into memory.",
    ].join('\n'),
    ...suiteTables('standard', timings),
    tpch.length > 0 &&
      `The tpch cases are derived from TPC-H, and are not official TPC results. Of these ${tpch.length}, Millrace's answers to ${agreed.length} were checked and found equal to the published ones, less query 10's two columns of random text.`,
    ...suiteTables('tenth', timings),
    ...suiteTables('bundled', timings),
    otherComparisons(timings),
    problems.join('\n'),
  ];
  return sections.filter(Boolean).join('\n\n');
}
