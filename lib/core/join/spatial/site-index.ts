import type { Room } from '../../job/worker-value.ts';
import { heapSizeOf } from '../../values/heap-size.ts';
import { lockIfLarge } from '../../values/ownership/lock.ts';
import type { Point } from '../../values/types/geometry.ts';
import type { Pair } from '../sides.ts';
import { RADIANS } from './points.ts';
import { arcOf, type Emit, haversine, type Located, locate, type Metric, Search, STRETCH } from './site-search.ts';

/** Cells along each side of the grid. */
const CELLS = 256;
const LEAF_SITES = 12;
/** A site's share of the tree, and of the lists that it is built from. */
const BYTES_PER_SITE = 64;

/** One direction of a grid that covers the sites, and half as much again on each side. */
function gridAxis(degrees: number[]) {
  const least = degrees.reduce((a, b) => Math.min(a, b), Infinity);
  const extent = Math.max(1e-3, degrees.reduce((a, b) => Math.max(a, b), -Infinity) - least);
  return { from: least - extent / 2, width: (2 * extent) / CELLS };
}

/** Sites that are within `radius` of one of them: a few in a list, or else many in two smaller balls. */
interface Ball {
  centre: Located;
  radius: number;
  sites: Located[];
  halves: Ball[];
}

/** The one site that is nearest to all of a cell, or the few that may be. Null if there are many. */
type Nearby = Located | Located[] | null;

function ballOf(sites: Located[]): Ball {
  const low = [1, 1, 1];
  const high = [-1, -1, -1];
  for (const { at } of sites) {
    for (let axis = 0; axis < 3; axis++) {
      low[axis] = Math.min(low[axis], at[axis]);
      high[axis] = Math.max(high[axis], at[axis]);
    }
  }
  const middle = low.map((least, axis) => (least + high[axis]) / 2);
  const centre = sites.reduce((a, b) => (haversine(middle, b.at) < haversine(middle, a.at) ? b : a));
  const radius = STRETCH * arcOf(sites.reduce((most, { at }) => Math.max(most, haversine(centre.at, at)), 0));
  const widths = low.map((least, axis) => high[axis] - least);
  const axis = widths.indexOf(Math.max(...widths));
  const halves = [
    sites.filter(({ at }) => at[axis] < middle[axis]),
    sites.filter(({ at }) => at[axis] >= middle[axis]),
  ];
  if (sites.length <= LEAF_SITES || widths[axis] < 1e-9) return { centre, radius, sites, halves: [] };
  return { centre, radius, sites: [], halves: halves.map(ballOf) };
}

/** Offers the search every site of the ball that may be within its reach. It gives up past `most` candidates. */
function explore({ centre, radius, sites, halves }: Ball, search: Search, most = Infinity): void {
  if (search.candidates.length > most || search.excludes(centre, radius)) return;
  for (const site of sites) search.offer(site);
  if (halves.length === 0) return;
  const { at } = search.from;
  const nearer = Number(haversine(at, halves[1].centre.at) < haversine(at, halves[0].centre.at));
  explore(halves[nearer], search, most);
  explore(halves[1 - nearer], search, most);
}

/**
 * Finds a point's nearest site without measuring them all. The sites are in a ball tree, and a search skips each ball
 * that is out of reach. Most points need no tree: a grid remembers the few sites that may be nearest in each cell.
 */
export class SiteIndex {
  private readonly metric: Metric;
  private readonly tree: Ball | undefined;
  private readonly columns: ReturnType<typeof gridAxis>;
  private readonly rows: ReturnType<typeof gridAxis>;
  private readonly cells = new Array<Nearby | undefined>(CELLS * CELLS).fill(undefined);

  constructor(entries: Iterable<Pair>, metric: Metric, room?: Room) {
    const sites = Array.from(entries, ([point, value]) => {
      const site = locate(point as Point, value);
      room?.take(BYTES_PER_SITE + heapSizeOf(site));
      lockIfLarge(value);
      return site;
    });
    this.metric = metric;
    this.tree = sites.length > 0 ? ballOf(sites) : undefined;
    this.columns = gridAxis(sites.map(({ point }) => point[0]));
    this.rows = gridAxis(sites.map(({ point }) => point[1]));
  }

  /** Emits the point with its nearest site, if there are any. */
  join(point: Point, value: unknown, emit: Emit): void {
    const near = this.nearby(point);
    if (near && !Array.isArray(near)) {
      emit({ key: point, left: value, right: near.value, km: this.metric.km(point, near.point) });
      return;
    }
    const search = new Search(locate(point, value), this.metric);
    if (near) for (const site of near) search.offer(site);
    else if (this.tree) explore(this.tree, search);
    search.finish(emit);
  }

  private nearby(point: Point): Nearby {
    const { columns, rows, cells } = this;
    const column = Math.floor((point[0] - columns.from) / columns.width);
    const row = Math.floor((point[1] - rows.from) / rows.width);
    if (!(column >= 0 && column < CELLS && row >= 0 && row < CELLS)) return null;
    const known = cells[row * CELLS + column];
    if (known !== undefined) return known;
    const centre: Point = [columns.from + (column + 0.5) * columns.width, rows.from + (row + 0.5) * rows.width];
    const search = new Search(locate(centre, undefined), this.metric, STRETCH * (columns.width + rows.width) * RADIANS);
    if (this.tree) explore(this.tree, search, 4 * LEAF_SITES);
    const sites = search.candidates.map(({ site }) => site);
    const near = sites.length === 1 ? sites[0] : sites.length <= LEAF_SITES ? sites : null;
    cells[row * CELLS + column] = near;
    return near;
  }
}
