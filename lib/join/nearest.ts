// Nearest point. Straight lines through a sphere are cheap and order sites as great circles do, so they rule out
// nearly every site; only the few that remain are measured exactly.
import type { Point } from '../job/column.ts';
import type { Rows } from '../job/rows.ts';
import type { Room } from '../job/worker-value.ts';
import { sizeOf } from '../values/copy.ts';
import { compareKeys, contentKey, hashKey, type Key } from '../values/keys.ts';
import { lockIfLarge } from '../values/ownership.ts';
import { geodesicKm, isPoint, RADIANS, sphereKm } from './points.ts';
import { HELD, STREAMED } from './repartition.ts';
import { inEveryWorker, type JoinRow, type Pair, type Sides } from './sides.ts';

type Emit = (row: JoinRow & { km: number }) => void;

interface Metric {
  km(from: Point, to: Point): number;
  /** How much farther a site may be on the sphere, as a ratio, and still be nearer by this metric. */
  slack: number;
}

/** A point with its place on the unit sphere. */
interface Located {
  point: Point;
  value: unknown;
  at: number[];
}

function locate(point: Point, value: unknown): Located {
  const east = (point.at(0) as number) * RADIANS;
  const north = (point.at(1) as number) * RADIANS;
  const fromAxis = Math.cos(north);
  return { point, value, at: [fromAxis * Math.cos(east), fromAxis * Math.sin(east), Math.sin(north)] };
}

/** The search for one point's nearest site. The answer does not depend on the order in which sites are offered. */
class Search {
  /** No site farther than this in a straight line can be the nearest. */
  reach = Infinity;
  private best: Located | undefined = undefined;
  private bestChord = Infinity;
  /** Other sites within reach, which is rare. They are measured only at the end, as a far one may have no geodesic. */
  private rivals: Located[] | undefined = undefined;
  readonly from: Located;
  private readonly metric: Metric;

  constructor(from: Located, metric: Metric) {
    this.from = from;
    this.metric = metric;
  }

  offer(site: Located): void {
    const chord = this.chordTo(site);
    if (chord > this.reach) return;
    if (chord >= this.bestChord) {
      this.rivals ??= [];
      this.rivals.push(site);
      return;
    }
    this.reach = chord * this.metric.slack + 1e-12;
    this.rivals = this.bestChord > this.reach ? undefined : this.stillInReach();
    this.best = site;
    this.bestChord = chord;
  }

  finish(emit: Emit): void {
    const { from, rivals } = this;
    let { best } = this;
    if (!best) return;
    if (rivals)
      for (const rival of rivals) if (compareKeys(this.exactRank(rival), this.exactRank(best)) < 0) best = rival;
    emit({ key: from.point, left: from.value, right: best.value, km: this.metric.km(from.point, best.point) });
  }

  private chordTo({ at }: Located): number {
    const dx = this.from.at[0] - at[0];
    const dy = this.from.at[1] - at[1];
    const dz = this.from.at[2] - at[2];
    return Math.sqrt(dx * dx + dy * dy + dz * dz);
  }

  private stillInReach(): Located[] {
    return [this.best as Located, ...(this.rivals ?? [])].filter((site) => this.chordTo(site) <= this.reach);
  }

  private exactRank({ point, value }: Located): Key {
    return [this.metric.km(this.from.point, point), point, contentKey(value)];
  }
}

/** Sites in order along the axis on which they spread most. A search walks outward until it is out of reach. */
function indexOfSites(entries: Iterable<Pair>, metric: Metric, room?: Room) {
  const sites = Array.from(entries, ([point, value]) => {
    const site = locate(point as Point, value);
    room?.take(sizeOf(site));
    lockIfLarge(value);
    return site;
  });
  const spreads = [0, 1, 2].map((axis) =>
    sites.reduce((sum, { at }) => sum + Math.abs(at[axis] - sites[0].at[axis]), 0),
  );
  const axis = spreads.indexOf(Math.max(...spreads));
  sites.sort((a, b) => a.at[axis] - b.at[axis]);

  return (point: Key, value: unknown, emit: Emit): void => {
    const search = new Search(locate(point as Point, value), metric);
    const place = search.from.at[axis];
    let above = 0;
    for (let end = sites.length; above < end; ) {
      const middle = (above + end) >> 1;
      if (sites[middle].at[axis] < place) above = middle + 1;
      else end = middle;
    }
    for (let below = above - 1; below >= 0 || above < sites.length; ) {
      const down = below >= 0 ? place - sites[below].at[axis] : Infinity;
      const up = above < sites.length ? sites[above].at[axis] - place : Infinity;
      if (Math.min(down, up) > search.reach) break;
      search.offer(sites[down < up ? below-- : above++]);
    }
    search.finish(emit);
  };
}

function searchAll(points: readonly Pair[], sites: Iterable<Pair>, metric: Metric, emit: Emit): void {
  const searches = points.map(([point, value]) => new Search(locate(point as Point, value), metric));
  for (const [point, value] of sites) {
    const site = locate(point as Point, value);
    lockIfLarge(value);
    for (const search of searches) search.offer(site);
  }
  for (const search of searches) search.finish(emit);
}

const TILES = 16;

/** A point's nearest site may be anywhere, so the points are partitioned and the sites go to every partition. */
function repartitioned(points: Sides['held'], sites: Sides['held'], metric: Metric): Rows<JoinRow> {
  type Tagged = readonly [tag: number, entry: Pair];
  const everywhere = sites.map<number, Tagged>((point, value, emit) => {
    for (let tile = 0; tile < TILES; tile++) emit(tile, [HELD, [point, value]]);
  });
  return points
    .map<number, Tagged>((point, value, emit) => emit(hashKey(point) & (TILES - 1), [STREAMED, [point, value]]))
    .union(everywhere)
    .sortValues(([tag]) => tag)
    .reduce<JoinRow>((_tile, records, emit, task) => {
      const held = task.list<Pair>();
      const waiting = task.list<Pair>();
      let index: ReturnType<typeof indexOfSites> | undefined;
      for (const [tag, entry] of records) {
        if (tag === HELD) held.push(entry);
        else if (held.hasSpilled) waiting.push(entry);
        else {
          index ??= indexOfSites(held, metric);
          index(...entry, emit);
        }
      }
      for (const block of waiting.blocks()) searchAll(block, held, metric, emit);
    });
}

export function nearestJoin(sides: Sides, strategy: string, sphereRadiusKm?: number): Rows<JoinRow> {
  // The ellipsoid's radii of curvature differ by at most 1.01%.
  const metric: Metric = sphereRadiusKm
    ? { km: (from, to) => sphereKm(from, to, sphereRadiusKm), slack: 1 + 1e-9 }
    : { km: geodesicKm, slack: 1.011 };
  const points = sides.streamed.filter(isPoint);
  if (strategy === 'repartition') return repartitioned(points, sides.held.filter(isPoint), metric);

  function* located(entries: Iterable<Pair>): Iterable<Pair> {
    for (const entry of entries) if (isPoint(entry[0])) yield entry;
  }
  if (strategy === 'broadcast') {
    const index = inEveryWorker(sides.held, (entries, room) => indexOfSites(located(entries), metric, room));
    return points.using(index).flatMap<JoinRow>((point, value, emit) => index.value(point, value, emit));
  }
  const onDisk = sides.held.sideInput((entries) => entries);
  return points
    .select((point, value): Pair => [point, value])
    .batches()
    .using(onDisk)
    .flatMap<JoinRow>((batch, emit) => searchAll(batch, located(onDisk.value), metric, emit));
}
