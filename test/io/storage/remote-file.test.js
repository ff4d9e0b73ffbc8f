import { Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { remoteFile } from '../../../lib/io/storage/remote-file.ts';

const bytes = Buffer.from(Uint32Array.from({ length: 150_000 }, (_, i) => i).buffer);

/** Serves `bytes` in chunks, and ends each answer after `most` of them. */
function sourceOf(most = Infinity) {
  const requests = [];
  function* chunks(start, end) {
    for (let at = start; at < end; at += 7001) yield bytes.subarray(at, Math.min(end, at + 7001));
  }
  async function request({ start, end }) {
    requests.push([start, end]);
    return Readable.from(chunks(start, Math.min(end, start + most)));
  }
  return { requests, request, brokeOff: async () => {} };
}

test('any reads give the right bytes, whatever was announced and wherever answers break off', async () => {
  const stretch = fc.record({ start: fc.nat(bytes.length + 10), length: fc.nat(200_000) });
  const property = fc.asyncProperty(
    fc.array(stretch),
    fc.array(stretch),
    fc.integer({ min: 5000, max: 900_000 }),
    async (announced, reads, most) => {
      const ranges = announced.map(({ start, length }) => ({ start, end: start + length }));
      const file = remoteFile(sourceOf(most), bytes.length, ranges);
      for (const { start, length } of reads) {
        const into = Buffer.alloc(length);
        const count = await file.read(into, start);
        expect(into.subarray(0, count).equals(bytes.subarray(start, start + length))).toBe(true);
      }
      file.close();
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

test('announced ranges that are read in turns take one request each', async () => {
  const source = sourceOf();
  const ranges = [0, 300_000].map((start) => ({ start, end: start + 250_000 }));
  const file = remoteFile(source, bytes.length, ranges);
  for (let at = 0; at < 240_000; at += 9000)
    for (const { start } of ranges) await file.read(Buffer.alloc(10_000), start + at);
  expect(source.requests).toEqual([
    [0, 250_000],
    [300_000, 550_000],
  ]);
});
