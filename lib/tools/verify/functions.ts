// The functions that SQL twins need and SQLite lacks. None of them shares code with the engine's geometry, so
// a fault there shows up as a difference.
import type { Database } from 'better-sqlite3';
import { getPreciseDistance } from 'geolib';
import { orient2d } from 'robust-predicates';
import type { Geometry } from '../../core/values/types/geometry.ts';

type Ring = number[][];

function polygonsOf(geometry: Geometry): Ring[][] {
  if (geometry.type === 'GeometryCollection') return geometry.geometries.flatMap(polygonsOf);
  return geometry.type === 'Polygon'
    ? [geometry.coordinates]
    : geometry.type === 'MultiPolygon'
      ? geometry.coordinates
      : [];
}

/** Counts the edges that a ray to the east crosses. A point on an edge is outside. */
function isStrictlyInside(rings: Ring[], x: number, y: number): boolean {
  let inside = false;
  for (const ring of rings) {
    for (const [i, [ax, ay]] of ring.entries()) {
      const [bx, by] = ring[(i + 1) % ring.length];
      if (y < Math.min(ay, by) || y > Math.max(ay, by)) continue;
      const side = orient2d(ax, ay, bx, by, x, y);
      if (side === 0 && x >= Math.min(ax, bx) && x <= Math.max(ax, bx)) return false;
      if (ay > y !== by > y && side < 0 === by > ay) inside = !inside;
    }
  }
  return inside;
}

/** Keeps the last result, as a query passes the same geometry or pattern many times in a row. */
function rememberingLast<Value>(make: (text: string) => Value): (text: string) => Value {
  let last: { text: string; value: Value } | undefined;
  return (text) => {
    if (last?.text !== text) last = { text, value: make(text) };
    return last.value;
  };
}

export function addFunctions(database: Database): void {
  const polygons = rememberingLast((text) => polygonsOf(JSON.parse(text)));
  const pattern = rememberingLast((text) => new RegExp(text, 'gu'));

  /** Like SQL's own functions, it gives null for a null. */
  function define<Values extends unknown[]>(name: string, run: (...values: Values) => unknown): void {
    const orNull = (...values: unknown[]) => (values.includes(null) ? null : run(...(values as Values)));
    database.function(name, { deterministic: true }, Object.defineProperty(orNull, 'length', { value: run.length }));
  }

  define('geodesic_km', (lon1: number, lat1: number, lon2: number, lat2: number) => {
    return getPreciseDistance({ longitude: lon1, latitude: lat1 }, { longitude: lon2, latitude: lat2 }, 1e-9) / 1000;
  });
  define('contains', (geometry: string, lon: number, lat: number) => {
    return polygons(geometry).some((rings) => isStrictlyInside(rings, lon, lat)) ? 1n : 0n;
  });
  define('unicode_lower', (text: string) => String(text).toLowerCase());

  database.table('bounds', {
    parameters: ['bounded'],
    columns: ['west', 'south', 'east', 'north'],
    *rows(geometry) {
      const points = typeof geometry === 'string' ? polygons(geometry).flat(2) : [];
      const extreme = (pick: typeof Math.min, axis: number) =>
        points.reduce((a, b) => pick(a, b[axis]), points[0][axis]);
      if (points.length > 0)
        yield [extreme(Math.min, 0), extreme(Math.min, 1), extreme(Math.max, 0), extreme(Math.max, 1)];
    },
  });
  database.table('matches', {
    parameters: ['searched', 'sought'],
    columns: ['text'],
    *rows(searched, sought) {
      if (searched === null || sought === null) return;
      for (const text of String(searched).match(pattern(String(sought))) ?? []) yield [text];
    },
  });
}
