// A chord is the straight line between two points on a sphere. Chords are cheap, and order sites as great circles do,
// so they rule out nearly every site. Only the few that remain are measured exactly.

import { wholeKey } from '../../values/keys/contents.ts';
import { compareKeys, type Key } from '../../values/keys/keys.ts';
import type { Point } from '../../values/types/geometry.ts';
import type { JoinRow } from '../sides.ts';
import { RADIANS } from './points.ts';

export type Emit = (row: JoinRow & { km: number }) => void;

export interface Metric {
  km(from: Point, to: Point): number;
  /** How much farther a site may be on the sphere, as a ratio, and still be nearer by this metric. */
  slack: number;
}

/** A point with its place on the unit sphere. */
export interface Located {
  point: Point;
  value: unknown;
  at: number[];
}

export function locate(point: Point, value: unknown): Located {
  const east = (point.at(0) as number) * RADIANS;
  const north = (point.at(1) as number) * RADIANS;
  const fromAxis = Math.cos(north);
  return { point, value, at: [fromAxis * Math.cos(east), fromAxis * Math.sin(east), Math.sin(north)] };
}

export function chordBetween({ at: from }: Located, { at: to }: Located): number {
  const dx = from[0] - to[0];
  const dy = from[1] - to[1];
  const dz = from[2] - to[2];
  return Math.sqrt(dx * dx + dy * dy + dz * dz);
}

/** How far off a site may be, and still beat one at this distance. */
export const reachFrom = (chord: number, { slack }: Metric): number => chord * slack + 1e-12;

/** The search for one point's nearest site. The answer does not depend on the order in which sites are offered. */
export class Search {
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
    const chord = chordBetween(this.from, site);
    if (chord > this.reach) return;
    if (chord >= this.bestChord) {
      this.rivals ??= [];
      this.rivals.push(site);
      return;
    }
    this.reach = reachFrom(chord, this.metric);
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

  private stillInReach(): Located[] {
    return [this.best as Located, ...(this.rivals ?? [])].filter((site) => chordBetween(this.from, site) <= this.reach);
  }

  private exactRank({ point, value }: Located): Key {
    return [this.metric.km(this.from.point, point), point, wholeKey(value)];
  }
}
