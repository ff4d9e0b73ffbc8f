import { CASES } from './cases.ts';
import type { Timing } from './measure.ts';

export interface Results {
  version: 1;
  machine: string;
  data: string;
  /** By the name of a job, `workers` or `start-up`, and then by contender. */
  timings: Record<string, Record<string, Timing>>;
}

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

const table = (header: string[], rows: string[][]): string =>
  rows.length === 0
    ? ''
    : [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

/** The results as Markdown. */
export function report({ machine, data, timings }: Results): string {
  const tally = { met: 0, missed: 0 };
  function ratio(over?: Timing, under?: Timing, target?: number, bound: '≤' | '≥' = '≤'): string {
    const [a, b] = [median(over?.seconds), median(under?.seconds)];
    if (a === undefined || b === undefined) return '';
    if (target === undefined) return (a / b).toFixed(2);
    const verdict = (bound === '≤' ? a / b <= target : a / b >= target) ? 'met' : 'missed';
    tally[verdict]++;
    return `${(a / b).toFixed(2)} (${bound} ${target} ${verdict === 'met' ? verdict : `**${verdict}**`})`;
  }

  const measured = CASES.filter(({ job }) => job in timings);
  const peers = measured.flatMap(({ job, peers, targets }) => {
    const { millrace, duckdb, spark } = timings[job];
    const sparkTimes = [time(spark), time(spark, 'afterStartUp'), ratio(millrace, spark, targets.spark)];
    return peers.length === 0
      ? []
      : [[job, time(millrace), time(duckdb), ratio(millrace, duckdb, targets.duckdb), ...sparkTimes]];
  });
  const rdds = measured.flatMap(({ job }) => {
    const { millrace, 'spark-rdd': rdd } = timings[job];
    return rdd ? [[job, time(millrace), time(rdd), time(rdd, 'afterStartUp'), ratio(millrace, rdd)]] : [];
  });
  const alone = measured.flatMap(({ job, peers }) => {
    const { millrace } = timings[job];
    return peers.length > 0 ? [] : [[job, time(millrace), ratio(millrace, timings['crime/top-months']?.millrace, 5)]];
  });
  const against = (name: string, over: Timing | undefined, under: Timing | undefined, target: number, bound?: '≥') =>
    over ? [[name, time(over), time(under), ratio(over, under, target, bound)]] : [];
  const { workers, 'start-up': startUp } = timings;
  const others = [
    ...against('movies/top-raters: one worker, two workers', workers?.one, workers?.two, 1.7, '≥'),
    ...against('A bundled job on a tiny file, empty `node`', startUp?.bundled, startUp?.node, 4),
    ...against("A user's TypeScript job on a tiny file, empty `node`", startUp?.own, startUp?.node, 4),
  ];
  const problems = Object.entries(timings).flatMap(([name, each]) =>
    Object.entries(each).flatMap(([who, { problem }]) => (problem ? `- FAILED ${name}, ${who}: ${problem}` : [])),
  );

  const sections = [
    `${machine}. ${data}.\nSeconds for the whole process: the median, with the least and the most. A ratio is our time over the peer's.`,
    table(['Job', 'Millrace', 'DuckDB', 'Ratio', 'Spark DataFrame', 'without start-up', 'Ratio'], peers),
    table(['Job', 'Millrace', 'Spark RDD', 'without start-up', 'Ratio'], rdds),
    alone.length > 0 && "These have no peer: they need DuckDB's spatial extension or Sedona, which are not installed.",
    table(['Job', 'Millrace', 'Over crime/top-months'], alone),
    table(['Comparison', 'First', 'Second', 'First over second'], others),
    problems.join('\n'),
    `Targets, which are set for real size: ${tally.met} met, ${tally.missed} missed.`,
  ];
  return sections.filter(Boolean).join('\n\n');
}
