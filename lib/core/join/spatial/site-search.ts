// An exact distance is slow to work out, so a quick estimate with a known error rules out nearly every site first.
// Estimates are in radians: multiples of the radius at the equator.

import { wholeKey } from '../../values/keys/contents.ts';
import { compareKeys, type Key } from '../../values/keys/keys.ts';
import type { Point } from '../../values/types/geometry.ts';
import type { JoinRow } from '../sides.ts';
import { RADIANS } from './points.ts';

export type Emit = (row: JoinRow & { km: number }) => void;

export interface Metric {
  km(from: Point, to: Point): number;
  /** Of the ellipsoid that `km` measures on. A sphere has none. */
  flattening: number;
}

/** A point with its place on the unit sphere. */
export interface Located {
  point: Point;
  value: unknown;
  at: number[];
}

/** A distance on the Earth's ellipsoid is within this ratio of the arc on the unit sphere. */
export const STRETCH = 1.007;
/** Covers the rounding of both the estimate and the exact distance. It is under a metre. */
const ROUNDING = 1e-7;

export function locate(point: Point, value: unknown): Located {
  const east = (point.at(0) as number) * RADIANS;
  const north = (point.at(1) as number) * RADIANS;
  const fromAxis = Math.cos(north);
  return { point, value, at: [fromAxis * Math.cos(east), fromAxis * Math.sin(east), Math.sin(north)] };
}

/** The sine of half the arc between two places, squared. */
export function haversine(from: number[], to: number[]): number {
  const dx = from[0] - to[0];
  const dy = from[1] - to[1];
  const dz = from[2] - to[2];
  return Math.min(1, (dx * dx + dy * dy + dz * dz) / 4);
}

export const arcOf = (haversine: number): number => 2 * Math.asin(Math.sqrt(haversine));

/** The search for one point's nearest site. The answer does not depend on the order in which sites are offered. */
export class Search {
  /** No site farther than this can be the nearest. */
  reach = Infinity;
  /** The sites that may be within reach, usually one. They are measured only at the end, as a far one may have no geodesic. */
  readonly candidates: { site: Located; least: number }[] = [];
  readonly from: Located;
  private readonly metric: Metric;
  private readonly margin: number;

  /** With a `margin`, the sites that may be no more than that much farther than the nearest are candidates too. */
  constructor(from: Located, metric: Metric, margin = 0) {
    this.from = from;
    this.metric = metric;
    this.margin = margin;
  }

  /** Whether all within `radius` of the site is surely out of reach. An estimate adds little for a ball that is near. */
  excludes(site: Located, radius: number): boolean {
    const sine2 = haversine(this.from.at, site.at);
    const chord = (2 / STRETCH) * Math.sqrt(sine2);
    if (chord - radius > this.reach) return true;
    if (chord < 4 * radius || this.reach === Infinity) return false;
    return this.estimate(site, sine2) - this.error(sine2) - radius > this.reach;
  }

  offer(site: Located): void {
    const sine2 = haversine(this.from.at, site.at);
    if (4 * sine2 > (STRETCH * this.reach) ** 2) return;
    const estimate = this.estimate(site, sine2);
    const error = this.error(sine2);
    if (estimate - error > this.reach) return;
    this.reach = Math.min(this.reach, estimate + error + this.margin);
    const { candidates, reach } = this;
    // They are in order, the farthest last.
    while (candidates.length > 0 && candidates[candidates.length - 1].least > reach) candidates.pop();
    const added = { site, least: estimate - error };
    let at = candidates.length;
    for (; at > 0 && candidates[at - 1].least > added.least; at--) candidates[at] = candidates[at - 1];
    candidates[at] = added;
  }

  finish(emit: Emit): void {
    const { from, metric } = this;
    let best: Located | undefined;
    let km = Infinity;
    for (const { site } of this.candidates) {
      const distance = metric.km(from.point, site.point);
      if (distance > km || (best && distance === km && compareKeys(tieRank(site), tieRank(best)) >= 0)) continue;
      best = site;
      km = distance;
    }
    if (best) emit({ key: from.point, left: from.value, right: best.value, km });
  }

  /** Andoyer's formula, which is right to the first power of the flattening. */
  private estimate({ at }: Located, sine2: number): number {
    const arc = arcOf(sine2);
    const threeSines = 6 * Math.sqrt(sine2 * (1 - sine2));
    const height = (this.from.at[2] + at[2]) ** 2 / (1 - sine2 + 1e-12);
    const climb = (this.from.at[2] - at[2]) ** 2 / (sine2 + 1e-30);
    return arc + (this.metric.flattening / 8) * ((threeSines - arc) * height - (threeSines + arc) * climb);
  }

  /** With flattening f, the estimate is within 1.2 f² of the distance for near points, and worse for opposite ones. */
  private error(sine2: number): number {
    const f = this.metric.flattening;
    return ROUNDING + (4 * f * f * Math.sqrt(sine2)) / (Math.sqrt(1 - sine2) + f + 1e-30);
  }
}

const tieRank = ({ point, value }: Located): Key => [point, wholeKey(value)];
