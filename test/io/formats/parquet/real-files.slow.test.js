import fs from 'node:fs';
import path from 'node:path';
import { parse } from 'csv-parse/sync';
import { globSync } from 'tinyglobby';
import { expect, it } from 'vitest';
import { describeWithRealData, millrace, realData } from '../../../support.js';
import { duckdb, expectSameRows, query } from './support.js';

const files = globSync('formats/**/*.parquet', { cwd: realData }).sort();

/** JSON with its numbers as the digits that were written, so that none is rounded. */
const parseKeepingDigits = (json) =>
  JSON.parse(json.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.e+-]*/g, (token) => (token[0] === '"' ? token : `"${token}"`)));

function converted(file) {
  const { status, stdout, stderr } = millrace(['convert', file, '--format', 'json', '--runner=inline']);
  expect(status, stderr).toBe(0);
  return parseKeepingDigits(stdout);
}

/** A value from DuckDB, as we write it. */
function asWritten(value, type) {
  if (value === null || typeof value === 'boolean') return value;
  if (Object.is(value, -0)) return '-0';
  if (value.items) return value.items.map((item) => asWritten(item, type.valueType));
  if (!/^TIMESTAMP/.test(type)) return String(value);
  const [time, fraction = ''] = String(value).replace(' ', 'T').split('.');
  return fraction ? `${time}.${fraction.padEnd(3 * Math.ceil(fraction.length / 3), '0')}` : time;
}

async function fromDuckdb(file, isWanted = () => true) {
  // DuckDB's own text for a blob escapes a backslash, which its Node client does not. For a float it has the fewest digits.
  const described = (await query(`DESCRIBE FROM '${file}'`)).filter((each) => isWanted(each.column_name));
  const select = described.map(({ column_name: name, column_type: type }) =>
    type === 'BLOB'
      ? `"${name}"::VARCHAR AS "${name}"`
      : type === 'FLOAT'
        ? `"${name}"::VARCHAR::DOUBLE AS "${name}"`
        : `"${name}"`,
  );
  const result = await duckdb.runAndReadAll(`SELECT ${select} FROM '${file}'`);
  const [names, types] = [result.columnNames(), result.columnTypes()];
  return result.getRows().map((row) => Object.fromEntries(row.map((v, i) => [names[i], asWritten(v, types[i])])));
}

const sameAsLz4Raw = async (rows, file) =>
  expect(rows).toEqual(await fromDuckdb(path.join(path.dirname(file), 'lz4_raw_compressed.parquet')));

/** The files that DuckDB cannot read, or misreads. */
const OTHER_CHECKS = {
  'hadoop_lz4_compressed.parquet': sameAsLz4Raw,
  'non_hadoop_lz4_compressed.parquet': sameAsLz4Raw,

  // Each column is there twice, and DuckDB can read the plain one.
  async 'byte_stream_split_extended.gzip.parquet'(rows, file) {
    const plain = await fromDuckdb(file, (name) => name.endsWith('_plain'));
    const twice = ([name, value]) => [name, name.replace('_plain', '_byte_stream_split')].map((each) => [each, value]);
    expect(rows).toEqual(plain.map((row) => Object.fromEntries(Object.entries(row).flatMap(twice))));
  },

  // The last is 9,089,380,393,200,000,000 microseconds in the file's documentation.
  async 'int96_from_spark.parquet'(rows, file) {
    expect(rows).toEqual([...(await fromDuckdb(file)).slice(0, -1), { a: '+290000-12-30T23:00:00' }]);
  },
};

describeWithRealData('Parquet files from other writers', () => {
  it('are all there', () => {
    expect(files).toHaveLength(39);
    expect(globSync('formats/**/*_expect.csv', { cwd: realData })).toHaveLength(4);
  });

  it.each(files)('%s converts to JSON with the right values', async (name) => {
    const file = path.join(realData, name);
    const rows = converted(file);
    const [otherCheck, expectedFile] = [OTHER_CHECKS[path.basename(name)], file.replace('.parquet', '_expect.csv')];
    if (otherCheck) {
      await otherCheck(rows, file);
    } else if (fs.existsSync(expectedFile)) {
      const cast = (cell, { quoting }) => (cell === '' && !quoting ? null : cell);
      expect(rows.map(Object.values)).toEqual(parse(fs.readFileSync(expectedFile), { from_line: 2, cast }));
    } else {
      expectSameRows(rows, await fromDuckdb(file));
    }
  });
});
