// A benchmark's result, and its tables: one for programs, and two for people.

import { formatCount, formatSize, plural } from '../../core/support/sizes.ts';
import type { Row } from '../../core/values/row.ts';
import type { Plot } from './plots.ts';
import { describeRatio, formatSeconds, percent, type Ranking } from './ranking.ts';
import { median } from './statistics.ts';
import { nameOf, PHASES, type Trial } from './trial.ts';

export interface BenchResult {
  title: string;
  /** What it ran on, and whether that is generated. */
  data: string;
  /** The paragraphs that answer the benchmark's question, and the one chart that shows the answer. */
  answer: string[];
  chart: Plot;
  sections: { title: string; findings: string[]; plots: Plot[] }[];
  /** How it was timed. */
  method: string[];
  /** Those that every trial shares. */
  settings: Record<string, string>;
  trials: Trial[];
}

const rounded = (value?: number) => (value === undefined ? undefined : Number(value.toFixed(3)));

const mainJoinIn = ({ mainJoin, timing }: Trial) => timing?.figures?.joins.find(({ name }) => name === mainJoin);

/** One property of a trial's joins. If it differs among them, each is given with the join's name. */
function ofJoins({ timing }: Trial, property: 'strategy' | 'held'): string | undefined {
  const joins = timing?.figures?.joins ?? [];
  const isUniform = joins.every((join) => join[property] === joins[0][property]);
  return isUniform ? joins[0]?.[property] : joins.map((join) => `${join.name}=${join[property]}`).join(' ');
}

/** A job that joins by hand has no left and right, so it shows the inputs that it broadcasts. */
const sideHeld = (trial: Trial): string | undefined =>
  mainJoinIn(trial)?.held ?? ofJoins(trial, 'held') ?? (trial.timing?.figures?.broadcastInputs.join(' ') || undefined);

/** The names that any of these has, each once. */
const namesIn = (all: (object | undefined)[]): string[] => [...new Set(all.flatMap((each) => Object.keys(each ?? {})))];

const picked = <Value>(names: string[], from: Record<string, Value> = {}) =>
  Object.fromEntries(names.map((name) => [name, from[name]]));

/** For JSON and CSV. Every row carries the version of this layout. Within a version, new columns only come last. */
export function rowsForPrograms({ trials }: BenchResult): Row[] {
  const settingNames = namesIn(trials.map(({ settings }) => settings));
  const detailNames = namesIn(trials.map(({ details }) => details));
  return trials.map((trial) => {
    const { settings, details, timing, comparison } = trial;
    const figures = timing?.figures;
    const seconds = timing?.runs.map((run) => run.seconds);
    return {
      ...picked(settingNames, settings),
      median_seconds: rounded(seconds && median(seconds)),
      fastest_seconds: rounded(seconds && Math.min(...seconds)),
      slowest_seconds: rounded(seconds && Math.max(...seconds)),
      ...(settingNames.includes('workers') && { speed_up: rounded(trial.speedUp) }),
      shuffled_bytes: figures?.shuffledBytes,
      spilled_bytes: figures?.spilledBytes,
      peak_memory_bytes: figures?.peakMemory,
      cannot_run: trial.problem,
      version: 1,
      strategy_used: ofJoins(trial, 'strategy'),
      map_seconds: rounded(figures?.phases.map),
      shuffle_seconds: rounded(figures?.phases.shuffle),
      reduce_seconds: rounded(figures?.phases.reduce),
      ...picked(detailNames, details),
      build_seconds: rounded(figures?.phases.build),
      start_up_seconds: rounded(figures?.startUpSeconds),
      compared_seconds: rounded(timing?.median),
      rounds: timing?.rounds.size,
      verdict: trial.verdict,
      ratio: rounded(comparison?.ratio),
      ratio_low: rounded(comparison?.interval?.[0]),
      ratio_high: rounded(comparison?.interval?.[1]),
      read_bytes: figures?.readBytes,
      broadcast_bytes: figures?.broadcastBytes,
      largest_partition_bytes: figures?.largestPartition,
      memory_set_bytes: figures?.memory,
      side_held: sideHeld(trial),
      main_join_share: rounded(mainJoinIn(trial)?.share),
      cpu_seconds: rounded(figures?.cpuSeconds),
      slowest_reducer_seconds: rounded(figures?.slowestReducerSeconds),
      round_seconds: seconds?.map(rounded),
    };
  });
}

type Cells = Record<string, string | undefined>;

const VERDICTS: Cells = { tie: 'same plan', unclear: 'too noisy' };

function timesOf(trial: Trial): Cells {
  const { timing, verdict, comparison, speedUp } = trial;
  if (!timing) return { median: 'cannot run' };
  const { figures } = timing;
  const join = mainJoinIn(trial);
  return {
    median: formatSeconds(timing.median),
    CPU: figures && formatSeconds(figures.cpuSeconds),
    verdict: verdict && (VERDICTS[verdict] ?? verdict),
    ratio: comparison ? describeRatio(comparison) : verdict && verdict !== 'tie' ? 'leader' : undefined,
    rounds: String(timing.rounds.size),
    'speed-up': speedUp ? `${speedUp.toFixed(2)}×` : undefined,
    'in the join': join && percent(join.share),
    ...Object.fromEntries(PHASES.map((phase) => [phase, figures && formatSeconds(figures.phases[phase])])),
    'slowest reducer': figures && formatSeconds(figures.slowestReducerSeconds),
  };
}

function bytesOf(trial: Trial): Cells {
  const figures = trial.timing?.figures;
  if (!figures) return {};
  return {
    used: mainJoinIn(trial)?.strategy ?? ofJoins(trial, 'strategy'),
    held: sideHeld(trial),
    read: formatSize(figures.readBytes),
    broadcast: formatSize(figures.broadcastBytes),
    shuffled: formatSize(figures.shuffledBytes),
    'largest partition': formatSize(figures.largestPartition),
    spilled: formatSize(figures.spilledBytes),
    memory: formatSize(figures.memory),
    'peak memory': formatSize(figures.peakMemory),
  };
}

/** A row for each trial that has cells, after its labels. A column that would be empty or all zeros is left out. */
function tableOf(trials: Trial[], cellsOf: (trial: Trial) => Cells): Record<string, string>[] {
  const shown = trials.filter((trial) => Object.keys(cellsOf(trial)).length > 0);
  const labels = shown.map((trial) => trial.labels ?? trial.settings);
  const rows = shown.map((trial, i): Cells => ({ ...cellsOf(trial), ...(labels[i] as Cells) }));
  const names = namesIn([...labels, ...rows]).filter((name) =>
    rows.some((row) => !/^(0 B|0 ms|)$/.test(row[name] ?? '')),
  );
  return rows.map((row) => Object.fromEntries(names.map((name) => [name, row[name] ?? ''])));
}

export const tablesForPeople = ({ trials }: BenchResult) => [timesOf, bytesOf].map((each) => tableOf(trials, each));

export const problemsOf = ({ trials }: BenchResult): string[] =>
  trials.flatMap((trial) => (trial.problem ? `${nameOf(trial)} cannot run: ${trial.problem}` : []));

/** Broadcast against repartition, whichever way leads, and how much of the run the main join is under each. */
export function describeMainJoin({ duel }: Ranking): string[] {
  if (!duel) return [];
  const [broadcast, repartition] = duel.trials.map(mainJoinIn);
  const verdict = `Broadcast takes ${describeRatio(duel)} as long as ${nameOf(duel.trials[1])}. The verdict on that is "${VERDICTS[duel.outcome] ?? duel.outcome}".`;
  if (!broadcast || !repartition) return [verdict];
  const { name, left, right } = broadcast;
  return [
    `${verdict} Only the join "${name}" was varied. It joins ${plural(left.rows, 'row')} with ${formatCount(right.rows)}. ` +
      `Its stages, with the other steps in them, take ${percent(broadcast.share)} of the run under broadcast and ${percent(repartition.share)} under repartition.`,
  ];
}
