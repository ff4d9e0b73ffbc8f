// What the sweeps of `bench joins` show, in words.
import type { Settings } from '../../coordinator/options/check-options.ts';
import { budgets } from '../../plan/settings.ts';
import { formatCount, formatSize, KB, MB } from '../../support/sizes.ts';
import type { Trial } from './measure.ts';
import { isTie, type Timing } from './measure.ts';

/** One pair of tables, with the time of each strategy that could run. */
interface Point {
  first: Trial;
  rows: number;
  bytes: number;
  timings: Map<string, Timing>;
}

/** With one run of each there is no spread to go by, so only a wider gap than this counts. */
const UNREPEATED_NOISE = 0.2;

function pointsIn(trials: Trial[], sweep: string): Point[] {
  const points = new Map<string, Point>();
  for (const trial of trials) {
    const { settings, details, measured } = trial;
    if (details?.sweep !== sweep || !details.joined_rows) continue;
    const name = `${settings.small_rows} ${details.matching_share} ${details.zipf}`;
    const sizes = { rows: Number(settings.small_rows), bytes: Number(settings.small_bytes) };
    const point = points.get(name) ?? { first: trial, ...sizes, timings: new Map() };
    if (measured.problem === undefined) point.timings.set(String(settings.strategy), measured);
    points.set(name, point);
  }
  return [...points.values()];
}

const described = ({ rows, bytes }: Point): string => `${formatCount(rows)} rows (${formatSize(bytes)})`;
const asFlag = (bytes: number): string => (bytes >= MB ? `${Math.round(bytes / MB)}MB` : `${Math.ceil(bytes / KB)}KB`);

type IsLevel = (a: Timing, b: Timing) => boolean;

function onSpeed(points: Point[], isLevel: IsLevel): string {
  const outcomes = points.map(({ timings }) => {
    const broadcast = timings.get('broadcast');
    const repartition = timings.get('repartition') as Timing;
    if (!broadcast) return 'does not fit';
    return isLevel(broadcast, repartition) ? 'ties' : broadcast.seconds < repartition.seconds ? 'wins' : 'loses';
  });
  const stretches = outcomes.flatMap((outcome, i) =>
    outcome === outcomes[i + 1]
      ? []
      : `${outcome} ${outcome === outcomes[i - 1] ? 'up to' : 'at'} ${described(points[i])}`,
  );
  const account = `Broadcast, against repartition, ${stretches.join(', then ')}.`;
  const lastGood = outcomes.findLastIndex((outcome) => outcome === 'wins' || outcome === 'ties');
  if (lastGood < 0) return `${account} So use --broadcast-threshold 0.`;
  const { bytes } = points[lastGood];
  if (outcomes[lastGood + 1] === 'loses')
    return `${account} The limit of speed lies between, so beside a large side like this one, use --broadcast-threshold ${asFlag(Math.sqrt(bytes * points[lastGood + 1].bytes))}.`;
  return `${account} No limit of speed was reached, so any --broadcast-threshold from ${asFlag(1.1 * bytes)} up suits these tables.`;
}

function onMemory(points: Point[], { memory }: Settings): string[] {
  const join = points.flatMap(({ timings }) => timings.get('broadcast')?.work?.joins[0] ?? []).at(-1);
  if (!join?.tableBytes) return [];
  const { rows, bytes } = join[join.held];
  const times = budgets(memory).broadcast / join.tableBytes;
  const most = `${formatCount(Number((times * rows).toPrecision(2)))} such rows (${formatSize(times * bytes)})`;
  return [
    `The limit of memory is another: by the planner's estimate, --memory ${asFlag(memory)} can broadcast about ${most}.`,
  ];
}

function leadersAt({ timings }: Point, isLevel: IsLevel): string {
  const ranked = [...timings].sort(([, a], [, b]) => a.seconds - b.seconds);
  const leaders = ranked.filter(([, timing]) => isLevel(ranked[0][1], timing)).map(([strategy]) => strategy);
  return `${new Intl.ListFormat('en-GB').format(leaders)} ${leaders.length > 1 ? 'tie' : 'is the fastest'}`;
}

function onAuto(points: Point[], isLevel: IsLevel): string[] {
  const gaps = points.flatMap(({ timings }) => {
    const [best] = [...timings.values()].sort((a, b) => a.seconds - b.seconds);
    const auto = timings.get('auto');
    return auto ? (isLevel(auto, best) ? 0 : auto.seconds / best.seconds - 1) : [];
  });
  if (gaps.length === 0) return [];
  const widest = Math.ceil(100 * Math.max(...gaps));
  return [`At every size, auto ties with the fastest${widest > 0 ? ` or is within ${widest}% of it` : ''}.`];
}

export function joinVerdicts(trials: Trial[], settings: Settings, repeats: number): string[] {
  const isLevel: IsLevel = (a, b) =>
    isTie(a, b) || (repeats === 1 && Math.abs(a.seconds / b.seconds - 1) < UNREPEATED_NOISE);
  const sizes = pointsIn(trials, 'size').filter(({ timings }) => timings.has('repartition'));
  const where = (sweep: string, words: (details: Trial['details']) => string) =>
    pointsIn(trials, sweep).map((point) => `Where ${words(point.first.details)}, ${leadersAt(point, isLevel)}.`);
  return [
    onSpeed(sizes, isLevel),
    ...onMemory(sizes, settings),
    ...onAuto(sizes, isLevel),
    where('share', (details) => `${100 * Number(details?.matching_share)}% of the rows match`).join(' '),
    where('skew', (details) => `the Zipf exponent is ${details?.zipf}`).join(' '),
  ].filter(Boolean);
}
