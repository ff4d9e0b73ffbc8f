// Point within polygon. Points stream and regions are held; the three strategies differ in how they find candidates.

import Flatbush from 'flatbush';
import { orient2d } from 'robust-predicates';
import { mean } from '../../job/aggregators.ts';
import type { Pairs } from '../../job/pairs.ts';
import type { Rows } from '../../job/rows.ts';
import type { Room } from '../../job/worker-value.ts';
import { total } from '../../support/total.ts';
import { heapSizeOf } from '../../values/heap-size.ts';
import type { Key } from '../../values/keys/keys.ts';
import { lockIfLarge } from '../../values/ownership/lock.ts';
import type { Point, Region } from '../../values/types/geometry.ts';
import { nestedLoopJoin } from '../nested-loop.ts';
import { type Emit, finishStreamed, inEveryWorker, type JoinRow, type Pair, type Sides } from '../sides.ts';
import { HELD, STREAMED } from '../tagged.ts';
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

/** Gives the regions that contain a point. */
type RegionIndex = (point: Point) => Region[];

/** An R-tree of the regions' boxes, unless they are too few to need one. */
function indexOfRegions(all: Iterable<Region>, room?: Room): RegionIndex {
  const regions = Array.from(all, (region) => {
    room?.take(64 + heapSizeOf(region));
    lockIfLarge(region.row);
    return region;
  });
  if (regions.length < 16) return (point) => regions.filter((region) => contains(region, point));
  const tree = new Flatbush(regions.length);
  for (const { box } of regions) tree.add(...box);
  tree.finish();
  return (point) =>
    tree.search(point[0], point[1], point[0], point[1], (i) => contains(regions[i], point)).map((i) => regions[i]);
}

/** Emits the point with each region that contains it, and says whether there is any. */
function pair(sides: Sides, key: Key, value: unknown, around: RegionIndex, emit: Emit): boolean {
  const regions = isPoint(key) ? around(key) : [];
  if (sides.pairs) for (const region of regions) emit(sides.row(key, value, region));
  return regions.length > 0;
}

function emitMatches(sides: Sides, key: Key, value: unknown, around: RegionIndex, emit: Emit): void {
  finishStreamed(sides, key, value, pair(sides, key, value, around, emit), emit);
}

function* regionsIn(entries: Iterable<Pair>): Iterable<Region> {
  for (const [, region] of entries as Iterable<[Key, Region]>) if (region.polygons.length > 0) yield region;
}

function broadcastRegions(sides: Sides): Rows<JoinRow> {
  const around = inEveryWorker(sides.held, (entries, room) => indexOfRegions(regionsIn(entries), room));
  return sides.streamed
    .using(around)
    .flatMap<JoinRow>((key, value, emit) => emitMatches(sides, key, value, around.value, emit));
}

/**
 * Cells twice the regions' root-mean-square width copy a region about twice on average. But a few wide regions may have
 * most of the bytes, so cells are also wide enough that a byte is copied at most about nine times on average.
 */
function cellWidthFor(regions: Pairs<Key, Region>) {
  const square = ({ box }: Region) => Math.max(box[2] - box[0], box[3] - box[1]) ** 2;
  const bytes = ({ polygons, row }: Region) => total(polygons.flat(), (ring) => ring.byteLength) + heapSizeOf(row);
  return regions
    .aggregate({
      square: mean(square),
      bytes: mean(bytes),
      both: mean((region: Region) => square(region) * bytes(region)),
    })
    .sideInput(([entry]) => {
      const means = entry?.[1];
      return (means && Math.max(2 * Math.sqrt(means.square), Math.sqrt(means.both / means.bytes) / 2)) || 1;
    });
}

/** A repartition join on the cells of a grid. A point is in one cell, and a region goes to each that its box touches. */
function gridJoin(sides: Sides): Rows<JoinRow> {
  type Tagged = readonly [tag: typeof HELD, region: Region] | readonly [tag: typeof STREAMED, key: Key, value: unknown];
  const regions = (sides.held as Pairs<Key, Region>).filter((_, { polygons }) => polygons.length > 0);
  const cellWidth = cellWidthFor(regions);
  const cell = (degrees: number) => Math.floor(degrees / cellWidth.value);

  const held = regions.using(cellWidth).map<Key, Tagged>((_, region, emit) => {
    const [west, south, east, north] = region.box.map(cell);
    for (let x = west; x <= east; x++) for (let y = south; y <= north; y++) emit([x, y], [HELD, region]);
  });
  const streamed = sides.streamed.using(cellWidth).map<Key, Tagged>((point, value, emit) => {
    if (isPoint(point)) emit(point.map(cell), [STREAMED, point, value]);
    else if (sides.streamedAlone === 'unmatched') emit(null, [STREAMED, point, value]);
  });
  return held
    .union(streamed)
    .sortValues((record) => record[0])
    .reduce<JoinRow>((_cell, records, emit, task) => {
      const inCell = task.list<Region>();
      const waiting = task.list<Pair>();
      let around: RegionIndex | undefined;
      for (const record of records) {
        if (record[0] === HELD) inCell.push(record[1]);
        else if (inCell.hasSpilled) waiting.push([record[1], record[2]]);
        else {
          around ??= indexOfRegions(inCell);
          emitMatches(sides, record[1], record[2], around, emit);
        }
      }
      // Regions that do not fit in memory are read once for each block of points.
      for (const points of waiting.blocks()) {
        const matched = new Uint8Array(points.length);
        for (const block of inCell.blocks()) {
          const index = indexOfRegions(block);
          for (const [i, point] of points.entries()) if (pair(sides, ...point, index, emit)) matched[i] = 1;
        }
        for (const [i, point] of points.entries()) finishStreamed(sides, ...point, matched[i] === 1, emit);
      }
    });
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
