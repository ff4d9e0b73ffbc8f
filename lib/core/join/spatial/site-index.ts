import type { Room } from '../../job/worker-value.ts';
import { heapSizeOf } from '../../values/heap-size.ts';
import { lockIfLarge } from '../../values/ownership/lock.ts';
import type { Point } from '../../values/types/geometry.ts';
import type { Pair } from '../sides.ts';
import { RADIANS } from './points.ts';
import { chordBetween, type Emit, type Located, locate, type Metric, reachFrom, Search } from './site-search.ts';

/** Cells along each side of the grid. */
const CELLS = 256;
const UNKNOWN = -2;
/** A cell in which different points may have different nearest sites. */
const CONTESTED = -1;

/** One direction of a grid that covers the sites, and half as much again on each side. */
function gridAxis(degrees: number[]) {
  const least = degrees.reduce((a, b) => Math.min(a, b), Infinity);
  const extent = Math.max(1e-3, degrees.reduce((a, b) => Math.max(a, b), -Infinity) - least);
  return { from: least - extent / 2, width: (2 * extent) / CELLS };
}

/**
 * Finds a point's nearest site without measuring them all. The sites are sorted along the axis on which they spread
 * most, and a search walks each way from the point until the rest are too far. Most points need no search: a grid
 * remembers each cell whose points all have the same nearest site.
 */
export class SiteIndex {
  private readonly metric: Metric;
  private readonly sites: Located[];
  private readonly axis: number;
  private readonly columns: ReturnType<typeof gridAxis>;
  private readonly rows: ReturnType<typeof gridAxis>;
  private readonly cells = new Int32Array(CELLS * CELLS).fill(UNKNOWN);

  constructor(entries: Iterable<Pair>, metric: Metric, room?: Room) {
    const sites = Array.from(entries, ([point, value]) => {
      const site = locate(point as Point, value);
      room?.take(heapSizeOf(site));
      lockIfLarge(value);
      return site;
    });
    const spreads = [0, 1, 2].map((axis) =>
      sites.reduce((sum, { at }) => sum + Math.abs(at[axis] - sites[0].at[axis]), 0),
    );
    const axis = spreads.indexOf(Math.max(...spreads));
    this.metric = metric;
    this.axis = axis;
    this.sites = sites.sort((a, b) => a.at[axis] - b.at[axis]);
    this.columns = gridAxis(sites.map(({ point }) => point[0]));
    this.rows = gridAxis(sites.map(({ point }) => point[1]));
  }

  /** Emits the point with its nearest site, if there are any. */
  join(point: Point, value: unknown, emit: Emit): void {
    const sole = this.siteOfCell(point);
    if (sole === CONTESTED) {
      const search = new Search(locate(point, value), this.metric);
      this.walk(search.from, search);
      search.finish(emit);
      return;
    }
    const site = this.sites[sole];
    emit({ key: point, left: value, right: site.value, km: this.metric.km(point, site.point) });
  }

  private siteOfCell(point: Point): number {
    const { columns, rows, cells } = this;
    const column = Math.floor((point[0] - columns.from) / columns.width);
    const row = Math.floor((point[1] - rows.from) / rows.width);
    if (!(column >= 0 && column < CELLS && row >= 0 && row < CELLS)) return CONTESTED;
    const cell = row * CELLS + column;
    if (cells[cell] === UNKNOWN)
      cells[cell] = this.soleSite([
        columns.from + (column + 0.5) * columns.width,
        rows.from + (row + 0.5) * rows.width,
      ]);
    return cells[cell];
  }

  /** The site that is nearest to all of the cell with this centre, if one surely is. */
  private soleSite(centre: Point): number {
    const from = locate(centre, undefined);
    const radius = 0.501 * (this.columns.width + this.rows.width) * RADIANS;
    let best = CONTESTED;
    let least = Infinity;
    let second = Infinity;
    const search = {
      reach: Infinity,
      offer: (site: Located, position: number) => {
        const chord = chordBetween(from, site);
        second = Math.min(second, Math.max(least, chord));
        if (chord >= least) return;
        best = position;
        least = chord;
        search.reach = reachFrom(chord + radius, this.metric) + radius;
      },
    };
    this.walk(from, search);
    return second > search.reach ? best : CONTESTED;
  }

  private walk(from: Located, search: { reach: number; offer(site: Located, position: number): void }): void {
    const { sites, axis } = this;
    const place = from.at[axis];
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
      const position = down < up ? below-- : above++;
      search.offer(sites[position], position);
    }
  }
}
