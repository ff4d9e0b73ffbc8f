// Nearest point. Points stream and sites are held; the three strategies differ in how a point meets the sites.

import type { Rows } from '../../job/rows.ts';
import { hashKey } from '../../values/keys/keys.ts';
import { lockIfLarge } from '../../values/ownership/lock.ts';
import type { Point } from '../../values/types/geometry.ts';
import { inEveryWorker, type JoinRow, type Pair, type Sides } from '../sides.ts';
import { HELD, STREAMED } from '../tagged.ts';
import { geodesicKm, isPoint, sphereKm } from './points.ts';
import { SiteIndex } from './site-index.ts';
import { type Emit, locate, type Metric, Search } from './site-search.ts';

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
      let index: SiteIndex | undefined;
      for (const [tag, entry] of records) {
        if (tag === HELD) held.push(entry);
        else if (held.hasSpilled) waiting.push(entry);
        else {
          index ??= new SiteIndex(held, metric);
          index.join(entry[0] as Point, entry[1], emit);
        }
      }
      for (const block of waiting.blocks()) searchAll(block, held, metric, emit);
    });
}

export function nearestJoin(sides: Sides, strategy: string, sphereRadiusKm?: number): Rows<JoinRow> {
  const metric: Metric = sphereRadiusKm
    ? { km: (from, to) => sphereKm(from, to, sphereRadiusKm), flattening: 0 }
    : { km: geodesicKm, flattening: 1 / 298.257223563 };
  const points = sides.streamed.filter(isPoint);
  if (strategy === 'repartition') return repartitioned(points, sides.held.filter(isPoint), metric);

  function* located(entries: Iterable<Pair>): Iterable<Pair> {
    for (const entry of entries) if (isPoint(entry[0])) yield entry;
  }
  if (strategy === 'broadcast') {
    const index = inEveryWorker(sides.held, (entries, room) => new SiteIndex(located(entries), metric, room));
    return points.using(index).flatMap<JoinRow>((point, value, emit) => index.value.join(point as Point, value, emit));
  }
  const onDisk = sides.held.sideInput((entries) => entries);
  return points
    .select((point, value): Pair => [point, value])
    .batches()
    .using(onDisk)
    .flatMap<JoinRow>((batch, emit) => searchAll(batch, located(onDisk.value), metric, emit));
}
