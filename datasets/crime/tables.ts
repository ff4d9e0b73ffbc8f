import { column, defineTable } from 'millrace';

const dataset = 'crime';
const COURSE_FILES = 'the course files of Advanced Topics in Databases at the National Technical University of Athens';

/** Crimes reported to the Los Angeles Police Department. A crime with no location is at (0, 0). */
export const crimes = defineTable({
  dataset,
  file: 'Crime_Data*',
  source: 'data.lacity.org, sets 63jg-8b9z and 2nrs-mtv8 (millrace data download crime DIR)',
  columns: {
    id: column.text('DR_NO'),
    reported: column.dateTime('Date Rptd', { dateOrder: 'mdy' }),
    occurred: column.dateTime('DATE OCC', { dateOrder: 'mdy' }),
    /** The time of day as HHMM: 330 is 03:30. */
    time: column.integer('TIME OCC'),
    area: column.integer('AREA'),
    areaName: column.text('AREA NAME'),
    district: column.integer('Rpt Dist No'),
    code: column.integer('Crm Cd'),
    description: column.text('Crm Cd Desc'),
    age: column.integer('Vict Age'),
    sex: column.text('Vict Sex'),
    descent: column.text('Vict Descent'),
    premises: column.text('Premis Desc'),
    weapon: column.integer('Weapon Used Cd'),
    weaponName: column.text('Weapon Desc'),
    status: column.text('Status Desc'),
    address: column.text('LOCATION'),
    lat: column.latitude('LAT'),
    lon: column.longitude('LON'),
  },
});

/** The 21 police stations. A station's `precinct` is the `area` of its crimes. */
export const stations = defineTable({
  dataset,
  file: 'LA_Police_Stations',
  source: 'geohub.lacity.org, "LAPD Police Stations", as CSV with X and Y in degrees (WGS84), not in projected feet',
  columns: {
    lon: column.longitude('X'),
    lat: column.latitude('Y'),
    division: column.text('DIVISION'),
    precinct: column.integer('PREC'),
  },
});

/** Median household income by ZIP code, in dollars. */
export const incomes = defineTable({
  dataset,
  file: 'LA_income_2015',
  source: `${COURSE_FILES}, which takes the figures from the Los Angeles Almanac (laalmanac.com)`,
  columns: {
    zip: column.text('Zip Code'),
    income: column.number('Estimated Median Income', { nulls: ['---', /^No \d{4} estimate/] }),
  },
});

/** The ZIP code of each place where a crime occurred. It may be ZIP+4 or a list: the first five characters count. */
export const zips = defineTable({
  dataset,
  file: 'revgecoding',
  source: COURSE_FILES,
  columns: { lat: column.latitude('LAT'), lon: column.longitude('LON'), zip: column.text('ZIPcode') },
});

/** The names behind the one-letter codes for a victim's descent. */
export const descents = defineTable({
  dataset,
  file: 'RE_codes',
  source: COURSE_FILES,
  columns: { code: column.text('Vict Descent'), name: column.text('Vict Descent Full') },
});

/** The blocks of the 2010 census in Los Angeles County. */
export const blocks = defineTable({
  dataset,
  file: '2010_Census_Blocks',
  source: 'data.lacounty.gov, "2010 Census Blocks", as GeoJSON',
  columns: {
    community: column.text('COMM'),
    city: column.text('CITY'),
    zip: column.text('ZCTA10'),
    population: column.integer('POP_2010'),
    housing: column.integer('HOUSING10'),
    geometry: column.geometry(),
  },
});
