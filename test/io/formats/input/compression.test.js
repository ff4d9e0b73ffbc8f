import { gzipSync } from 'node:zlib';
import { column, defineTable, textLines } from 'millrace';
import { describe, expect, it } from 'vitest';
import { findByUsualName } from '../../../../lib/io/formats/input/find/find-files.ts';
import { openText } from '../../../../lib/io/formats/input/text/source.ts';
import { localStorage } from '../../../../lib/io/storage/local/local.ts';
import { folderWith, linesOf } from '../../../support.js';
import { fileWith, rowsIn } from '../read-text.js';

// Each is "id\n1\n", and then 400,000 times "22\n", as the zstd and bzip2 commands compress them.
const COMPRESSED = {
  gzip: ['gz', gzipSync('id\n1\n'), gzipSync('22\n'.repeat(400_000))],
  zstd: [
    'zst',
    Buffer.from('KLUv/QRYKQAAaWQKMQrtgLVy', 'base64'),
    Buffer.from(
      'KLUv/QRYXAAAGDIyCgEA+v/mbghMAAAICgEA/P85EAJMAAAIMgEA/P85EAJMAAAIMgEA/P85EAJMAAAICgEA/P85EAJMAAAIMgEA/P85EAJMAAAIMgEA/P85EAJMAAAICgEA/P85EAJMAAAIMgEA/P85EAJFAAAIMgEAfM8OhEd0eIE=',
      'base64',
    ),
  ],
  bzip2: [
    'bz2',
    Buffer.from('QlpoOTFBWSZTWTK+O7EAAAJJAAAQIAAEICAAMM00GZCuOLuSKcKEgZXx3Yg=', 'base64'),
    Buffer.from(
      'QlpoOTFBWSZTWcjuXgwEk9lIAAAQEAAgADCAKRqKVREYUqiI25igrJMprL6xGgKAYamkAAAICAAQACoQBSMokoLZRJQWUSUBxdyRThQkOy+iBwA=',
      'base64',
    ),
  ],
};
const ids = defineTable({ columns: { id: column.integer() } });

describe.each(Object.entries(COMPRESSED))('%s', (name, [extension, head, body]) => {
  const read = (parts, table = ids) => rowsIn(fileWith(Buffer.concat(parts), `t.csv.${extension}`), table);

  it('is read through all its streams, and past padding', async () => {
    const rows = await read([head, body, Buffer.alloc(70_000), body, Buffer.alloc(3)]);
    expect([rows.length, rows[0], rows.at(-1)]).toEqual([800_001, { id: 1 }, { id: 22 }]);
  });

  it('may have a stream that ends just where a read does', async () => {
    for (const gap of [-1, 0, 1]) {
      const rows = await read(
        [head, Buffer.alloc(65_537 - 2 * head.length + gap), head, Buffer.alloc(1), head],
        textLines(),
      );
      expect(rows).toHaveLength(6);
    }
  });

  it('is refused wherever it is cut, and with anything else after it', async () => {
    for (let length = 1; length <= 10; length++)
      await expect(read([head.subarray(0, length)], textLines())).rejects.toThrow('is cut short');
    for (let length = 10; length < head.length; length++)
      await expect(read([head, head.subarray(0, length)])).rejects.toThrow(`the ${name} data is cut short`);
    await expect(read([head, Buffer.alloc(2), Buffer.from('2\n3\n4\n5\n6\n7\n')])).rejects.toThrow(
      `${name} data is damaged`,
    );
  });

  it('gives no other rows when a byte is changed', async () => {
    for (let at = 0; at < head.length; at++) {
      const changed = Buffer.from(head);
      changed[at] ^= 4;
      const outcome = await read([head, changed], textLines()).then(
        (rows) => rows.map(({ line }) => line).join(),
        (error) => error.message,
      );
      expect(outcome).toMatch(new RegExp(`^id,1,id,1$|the ${name} data`));
    }
  });

  it("goes by a table's usual name", async () => {
    const folder = folderWith({ [`t.jsonl.${extension}`]: head });
    expect(await findByUsualName(folder, 't')).toHaveLength(1);
  });
});

it.each(['zstd', 'bzip2'])('%s is unpacked a piece at a time, however well it is compressed', async (compression) => {
  const file = await localStorage.stat(fileWith(Buffer.concat(Array(30).fill(COMPRESSED[compression][2]))));
  const piece = Buffer.alloc(1 << 20);
  const before = process.memoryUsage().arrayBuffers;
  const source = await openText(file, { compression, encoding: 'utf-8' }, 0);
  let [length, most] = [0, 0];
  for (let count = 1; count > 0; length += count) {
    count = await source.read(piece);
    most = Math.max(most, process.memoryUsage().arrayBuffers - before);
  }
  source.close();
  expect(length).toBe(36e6);
  expect(most).toBeLessThan(15e6);
});

it('a valid file that cannot be unpacked is not called damaged', async () => {
  const read = (bytes) => rowsIn(fileWith(bytes), textLines());
  // The bit after a block's checksum says that it is randomised.
  const randomised = Buffer.from(COMPRESSED.bzip2[1]);
  randomised[14] |= 0x80;
  await expect(read(randomised)).rejects.toThrow(/data has randomised blocks.*bzip2 -dc/);
  // Frames of one raw block, "1\n": with a window of 2 GB, and with the dictionary numbered 7.
  await expect(read(Buffer.from('28b52ffd00a8110000310a', 'hex'))).rejects.toThrow(/data needs a window.*zstd -dc/);
  await expect(read(Buffer.from('28b52ffd010007110000310a', 'hex'))).rejects.toThrow(/needs the dictionary.*zstd -dc/);
  expect(await read(Buffer.from('28b52ffd0000110000310a', 'hex'))).toEqual([{ line: '1' }]);
});

it('a long gzip file is read whole, though its members are padded', async () => {
  const member = gzipSync(linesOf(40_000, (i) => (i * 2654435761) % 2 ** 32));
  const file = fileWith(Buffer.concat([member, Buffer.alloc(512), member, member]), 't.gz');
  expect(await rowsIn(file, textLines())).toHaveLength(120_000);
});

it.each([
  ['t.xlsx', 'PK\x03\x04....', /is a spreadsheet.*as CSV/],
  ['t.csv', 'PK\x03\x04....[Content_Types].xml', /is a spreadsheet/],
  ['t.xls', '\xd0\xcf\x11\xe0\xa1\xb1', /is a spreadsheet/],
  ['t.zip', 'PK\x03\x04....t.csv', /is a zip archive.*unzip/],
  ['t.avro', 'Obj\x01\x04\x14avro.codec', /is an Avro file.*to Parquet/],
  ['000000_0', 'ORC\x0a\x06\x12\x04\x08', /is an ORC file.*to Parquet/],
  ['000001_0', 'ORCab\0\xe3\x62', /is an ORC file/],
  ['t.feather', 'ARROW1\0\0\xff', /is an Arrow or Feather file.*to Parquet/],
  ['t.arrows', '\xff\xff\xff\xff\x78\0\0\0', /is an Arrow/],
  ['t.csv.xz', '\xfd7zXZ\0', /with xz/],
  ['t.tar.gz', gzipSync(`${'t.csv'.padEnd(257, '\0')}ustar`), /is a tar archive/],
  ['t.csv.gz', gzipSync(gzipSync('id\n1\n')), /is gzip inside gzip/],
])('%s is refused by name', (name, contents, message) =>
  expect(rowsIn(fileWith(Buffer.from(contents, 'latin1'), name), textLines())).rejects.toThrow(message),
);

it('text that only starts like one of those is read', async () => {
  for (const line of ['ORCID,name', 'ORCID,\0', 'BZh91AY', 'ARROW1,x'])
    expect(await rowsIn(fileWith(line), textLines())).toEqual([{ line }]);
});

it('a binary file that ends inside its first bytes is not text, unless its name says so', async () => {
  for (const file of [fileWith('PAR', 't.parquet'), fileWith('SQLite for', 't.db')])
    await expect(rowsIn(file, textLines())).rejects.toThrow('is cut short');
  expect(await rowsIn(fileWith('PAR', 't.txt'), textLines())).toEqual([{ line: 'PAR' }]);
});
