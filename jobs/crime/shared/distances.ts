// How far crimes are from a police station. Crimes repeat their locations, so each location is measured once.
import { count, geodesicKm, type Key, mean, type Pairs, param, type RowOf, type Rows, sum } from 'millrace';
import { stations } from '../../../datasets/crime/tables.ts';
import { hasLocation } from './location.ts';

export const placedStations = stations.pick('lon', 'lat', 'division').dropNulls('lon', 'lat');
export const numberedStations = stations.dropNulls('lon', 'lat');

export const firearmCodes = {
  first: param.integer(100, 'the lowest weapon code of a firearm'),
  last: param.integer(199, 'the highest weapon code of a firearm'),
};

type Located = { lon: number; lat: number };

/** Some crimes of one group, all at the same distance from a division's station. */
interface Distance<Group> {
  group: Group;
  division: string | null;
  km: number;
  crimes: number;
}

/** To the station whose precinct is the crime's area, by geodesic. */
export function toAssigned<Crime extends Located & { area: number }, Group extends Key>(
  all: Rows<Crime>,
  groupOf: (crime: Crime) => Group,
  from: Rows<RowOf<typeof numberedStations>>,
): Rows<Distance<Group>> {
  return all
    .filter(hasLocation)
    .keyBy((crime) => [crime.area, crime.lon, crime.lat, groupOf(crime)])
    .aggregate(count())
    .keyBy(
      ([area]) => area,
      ([, lon, lat, group], crimes) => ({ lon, lat, group, crimes }),
    )
    .join(
      from.keyBy((station) => station.precinct),
      { name: 'stations' },
    )
    .select(({ left: { lon, lat, group, crimes }, right: station }) => {
      return { group, division: station.division, km: geodesicKm([lon, lat], [station.lon, station.lat]), crimes };
    });
}

export const divisionsByPlace = (all: Rows<RowOf<typeof placedStations>>) =>
  all.keyBy(
    (station) => [station.lon, station.lat],
    (station) => station.division,
  );

/** To the nearest station, by geodesic. */
export function toNearest<Crime extends Located, Group extends Key>(
  all: Rows<Crime>,
  groupOf: (crime: Crime) => Group,
  from: Rows<RowOf<typeof placedStations>>,
): Rows<Distance<Group>> {
  return all
    .filter(hasLocation)
    .keyBy((crime) => [crime.lon, crime.lat, groupOf(crime)])
    .aggregate(count())
    .keyBy(
      ([lon, lat]) => [lon, lat],
      ([, , group], crimes) => ({ group, crimes }),
    )
    .joinNearest(divisionsByPlace(from), { name: 'stations' })
    .select(({ left: { group, crimes }, right: division, km }) => ({ group, division, km, crimes }));
}

const summarised = <K extends Key>(distances: Pairs<K, Distance<unknown>>) =>
  distances.aggregate({
    mean_km: mean(
      (each) => each.km,
      (each) => each.crimes,
    ),
    crimes: sum((each) => each.crimes),
  });

export const byYear = (distances: Rows<Distance<number>>) =>
  summarised(distances.keyBy((each) => each.group))
    .select((year, summary) => ({ year, ...summary }))
    .orderBy((row) => row.year);

export const byDivision = (distances: Rows<Distance<unknown>>) =>
  summarised(distances.filter((each) => each.division !== null).keyBy((each) => each.division))
    .select((division, summary) => ({ division, ...summary }))
    .orderBy((row) => [-row.crimes, row.division]);
