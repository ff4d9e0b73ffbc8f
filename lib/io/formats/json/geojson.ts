// A GeoJSON feature keeps its cells in "properties". Whether a file holds features is settled once, in layout.ts.

import { isPlainObject } from '../../../core/values/plain-object.ts';
import type { Row } from '../../../core/values/row.ts';
import { looseName } from '../input/match-columns.ts';

const FEATURE_MEMBERS = ['type', 'id', 'bbox', 'properties', 'geometry'];

/** A type of "Feature" is not enough, since a ticket may have one. Nor is it needed, since writers misspell it. */
export function isFeature(record: Row): boolean {
  const { type, geometry, properties } = record;
  const hasGeometry = isPlainObject(geometry) && ('coordinates' in geometry || 'geometries' in geometry);
  const hasNoOthers = Object.keys(record).every((name) => FEATURE_MEMBERS.includes(name));
  if (type !== 'Feature') return hasGeometry && hasNoOthers && isPlainObject(properties);
  return hasGeometry || (properties !== undefined && (geometry === null || (geometry === undefined && hasNoOthers)));
}

/** The warning for a file that has both features and other records. */
export const someAreFeatures = (isGeoJson = false): string =>
  isGeoJson
    ? 'only some of its records are GeoJSON features, and all are read as features. To read them as they stand, see --json-layout'
    : 'only some of its records are GeoJSON features, so all are read as they stand. To read their properties as columns, use --json-layout geojson';

/** The members that say only that a record is a feature, or that hold its properties. */
const isFrame = (name: string, value: unknown): boolean =>
  name === 'type'
    ? /^feature$/i.test(String(value))
    : name === 'properties' && (value === null || isPlainObject(value));

/**
 * A feature's cells: its properties, then its other members, such as id, and then its geometry. A member that is named
 * like a property becomes `feature.NAME`. The values are taken from `source`, which has the same names, and is changed.
 */
export function featureCells(feature: Row, source = feature): Row {
  const cells = isPlainObject(feature.properties) ? (source.properties as Row) : {};
  if ('geometry' in cells) cells['properties.geometry'] = cells.geometry;
  for (const name in feature) {
    if (name === 'geometry' || isFrame(name, feature[name])) continue;
    const isTaken = name in cells || (name !== 'id' && Object.keys(cells).map(looseName).includes(looseName(name)));
    cells[isTaken ? `feature.${name}` : name] = source[name];
  }
  cells.geometry = source.geometry;
  return cells;
}
