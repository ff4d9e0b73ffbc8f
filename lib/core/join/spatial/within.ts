// Point within polygon. Points stream and regions are held; the three strategies differ in how they find candidates.
import Flatbush from 'flatbush';
import { orient2d } from 'robust-predicates';
import { mean } from '../../job/aggregators.ts';
import type { Pairs } from '../../job/pairs.ts';
import type { Rows } from '../../job/rows.ts';
import type { Room } from '../../job/worker-value.ts';
import { heapSizeOf } from '../../values/heap-size.ts';
import type { Key } from '../../values/keys/keys.ts';
import { lockIfLarge } from '../../values/ownership/lock.ts';
import type { Point, Region } from '../../values/types/geometry.ts';
import { nestedLoopJoin } from '../nested-loop.ts';
import { repartitionJoin } from '../repartition.ts';
import { emitStreamed, inEveryWorker, type JoinRow, type Pair, type Sides } from '../sides.ts';
import { isPoint } from './points.ts';

/** By counting the edges that cross a ray from the point. The side tests are exact, so an edge is never missed. */
function placeInRing(ring: Float64Array, x: number, y: number): 'inside' | 'outside' | 'edge' {
  let inside = false;
  for (let to = 0, from = ring.length - 2; to < ring.length; from = to, to += 2) {
    const y1 = ring[from + 1];
    const y2 = ring[to + 1];
    if ((y1 < y && y2 < y) || (y1 > y && y2 > y)) continue;
    const x1 = ring[from];
    const x2 = ring[to];
    const side = orient2d(x1, y1, x2, y2, x, y);
    if (side === 0 && x >= Math.min(x1, x2) && x <= Math.max(x1, x2)) return 'edge';
    if (y1 > y !== y2 > y && side > 0 === y2 > y1) inside = !inside;
  }
  return inside ? 'inside' : 'outside';
}

function contains({ box, polygons }: Region, point: Point): boolean {
  const x = point[0];
  const y = point[1];
  if (!(x > box[0] && y > box[1] && x < box[2] && y < box[3])) return false;
  return polygons.some((rings) =>
    rings.every((ring, i) => placeInRing(ring, x, y) === (i === 0 ? 'inside' : 'outside')),
  );
}

/** An R-tree of the regions' boxes. It gives those that contain a point. */
function indexOfRegions(entries: Iterable<Pair>, room?: Room): (point: Point) => Region[] {
  const regions: Region[] = [];
  for (const [, region] of entries as Iterable<[Key, Region]>) {
    if (region.polygons.length === 0) continue;
    room?.take(64 + heapSizeOf(region));
    lockIfLarge(region.row);
    regions.push(region);
  }
  if (regions.length === 0) return () => [];
  const tree = new Flatbush(regions.length);
  for (const { box } of regions) tree.add(...box);
  tree.finish();
  return (point) =>
    tree.search(point[0], point[1], point[0], point[1], (i) => contains(regions[i], point)).map((i) => regions[i]);
}

function broadcastRegions(sides: Sides): Rows<JoinRow> {
  const around = inEveryWorker(sides.held, indexOfRegions);
  return sides.streamed.using(around).flatMap<JoinRow>((key, value, emit) => {
    const regions = isPoint(key) ? around.value(key) : [];
    if (sides.pairs) for (const region of regions) emit(sides.row(key, value, region));
    if (regions.length > 0) sides.streamedMatches.count++;
    emitStreamed(sides, key, value, regions.length > 0, emit);
  });
}

/** A repartition join on the cells of a grid. A point is in one cell, and a region goes to each that its box touches. */
function gridJoin(sides: Sides): Rows<JoinRow> {
  const regions = (sides.held as Pairs<Key, Region>).filter((_, { polygons }) => polygons.length > 0);
  // Cells twice the regions' root-mean-square width copy a region about twice on average, however their sizes vary.
  const cellWidth = regions
    .aggregate(mean(({ box }: Region) => Math.max(box[2] - box[0], box[3] - box[1]) ** 2))
    .sideInput(([entry]) => (entry && 2 * Math.sqrt(entry[1])) || 1);
  const cell = (degrees: number) => Math.floor(degrees / cellWidth.value);

  const held = regions.using(cellWidth).map<Key, unknown>((_, region, emit) => {
    const [west, south, east, north] = region.box.map(cell);
    for (let x = west; x <= east; x++) for (let y = south; y <= north; y++) emit([x, y], region);
  });
  const streamed = sides.streamed
    .using(cellWidth)
    .map<Key, unknown>((point, value, emit) => emit(isPoint(point) ? point.map(cell) : null, [point, value]));
  const row: Sides['row'] = (_cell, pointAndValue, region) => sides.row(...(pointAndValue as [Key, unknown]), region);
  return repartitionJoin({ ...sides, held, streamed, row }, ([point]: [Point], region: Region) =>
    contains(region, point),
  );
}

export function withinJoin(given: Sides, strategy: string): Rows<JoinRow> {
  const sides: Sides = {
    ...given,
    row: (key, value, region) => given.row(key, value, (region as Region | undefined)?.row),
  };
  if (strategy === 'broadcast') return broadcastRegions(sides);
  if (strategy === 'repartition') return gridJoin(sides);
  const streamed = sides.streamed.filter((point) => isPoint(point) || sides.streamedAlone === 'unmatched');
  const matches = (point: Point | null, region: Region) => point !== null && contains(region, point) && isPoint(point);
  return nestedLoopJoin(
    { ...sides, streamed },
    { matches: (left, right) => matches(left[0] as Point, right[1] as Region) },
  );
}
