// How far crimes are from a police station. Crimes repeat their locations, so each location is measured once.
import { count, geodesicKm, type Key, type Pairs, type Point, param, type RowOf, type Rows } from 'millrace';
import { stations } from '../../../datasets/crime/tables.ts';
import type { Station } from './closest.ts';
import { hasLocation } from './location.ts';

export const placedStations = stations.pick('lon', 'lat', 'division').dropNulls('lon', 'lat');
export const numberedStations = stations.dropNulls('lon', 'lat');

export const firearmCodes = {
  first: param.integer(100, 'the lowest weapon code of a firearm'),
  last: param.integer(199, 'the highest weapon code of a firearm'),
};

export const withFirearm = <Crime extends { weapon: number }>(
  all: Rows<Crime>,
  codes: { first: number; last: number },
) => all.filter(({ weapon }) => weapon >= codes.first && weapon <= codes.last);

type Located = { lon: number; lat: number };

/** The crimes of one group at one location. */
export type Place<Group> = Located & { group: Group; crimes: number };

/** Some crimes of one group, all at the same distance from a division's station. */
export interface Distance<Group> {
  group: Group;
  division: string | null;
  km: number;
  crimes: number;
}

export const placesByArea = <Crime extends Located & { area: number }, Group extends Key>(
  all: Rows<Crime>,
  groupOf: (crime: Crime) => Group,
): Pairs<number, Place<Group>> =>
  all
    .filter(hasLocation)
    .keyBy((crime) => [crime.area, crime.lon, crime.lat, groupOf(crime)])
    .aggregate(count())
    .map(([area, lon, lat, group], crimes, emit) => emit(area, { lon, lat, group, crimes }));

export function measured<Group>({ lon, lat, group, crimes }: Place<Group>, station: Station): Distance<Group> {
  return { group, division: station.division, km: geodesicKm([lon, lat], [station.lon, station.lat]), crimes };
}

/** To the station whose precinct is the crimes' area, by geodesic. */
export const toAssigned = <Group>(places: Pairs<number, Place<Group>>, from: Rows<RowOf<typeof numberedStations>>) =>
  places
    .join(
      from.keyBy((station) => station.precinct),
      { name: 'stations' },
    )
    .select(({ left: place, right: station }) => measured(place, station));

export const placesOf = <Crime extends Located, Group extends Key>(
  all: Rows<Crime>,
  groupOf: (crime: Crime) => Group,
): Rows<Place<Group>> =>
  all
    .filter(hasLocation)
    .keyBy((crime) => [crime.lon, crime.lat, groupOf(crime)])
    .aggregate(count())
    .select(([lon, lat, group], crimes) => ({ lon, lat, group, crimes }));

export const divisionsByPlace = (all: Rows<Station>) =>
  all.map<Point, string | null>(({ lon, lat, division }, emit) => emit([lon, lat], division));

/** To the nearest station, by geodesic. */
export const toNearest = <Group>(places: Rows<Place<Group>>, from: Rows<Station>): Rows<Distance<Group>> =>
  places
    .keyBy(({ lon, lat }) => [lon, lat])
    .joinNearest(divisionsByPlace(from), { name: 'stations' })
    .select(({ left: { group, crimes }, right: division, km }) => ({ group, division, km, crimes }));
