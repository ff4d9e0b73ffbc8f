import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterEach, describe, expect, test } from 'vitest';
import { folderWith, millrace, startMillrace } from '../../support.js';

const [OLDER, NEWER] = ['Crime_Data_from_2010_to_2019.csv', 'Crime_Data_from_2020_to_Present.csv'];
const edition = (tag) => ({ body: Buffer.from(randomBytes(20_000).toString('hex')), headers: { etag: `"${tag}"` } });
const servers = [];
afterEach(() => {
  for (const server of servers.splice(0)) server.close().closeAllConnections();
});

/** A mirror on loopback that serves `file` under every name. Each request takes the next of `faults`, if any is left. */
async function startMirror(file = edition('first')) {
  const mirror = { file, faults: [], requests: [], honoursIfRange: true };
  const server = http.createServer((request, response) => {
    const { body, headers } = mirror.file;
    const { range, 'if-range': wanted } = request.headers;
    mirror.requests.push({ name: decodeURIComponent(request.url.slice(1)), range });
    const fault = mirror.faults.shift() ?? {};
    if (fault.status) return response.writeHead(fault.status, fault.headers).end(fault.body);
    const isPartial = range && (!mirror.honoursIfRange || Object.values(headers).includes(wanted));
    const start = isPartial ? Number(/\d+/.exec(range)[0]) : 0;
    const part = isPartial ? { 'content-range': `bytes ${start}-${body.length - 1}/${body.length}` } : {};
    response.writeHead(isPartial ? 206 : 200, { ...headers, ...part, 'content-length': body.length - start });
    if (!fault.stopAt) return response.end(body.subarray(start));
    response.write(body.subarray(start, fault.stopAt));
    mirror.breakOff = () => response.destroy();
  });
  servers.push(server);
  await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
  const address = `http://127.0.0.1:${server.address().port}`;
  mirror.start = (dataset, dir, ...flags) =>
    startMillrace(['data', 'download', dataset, dir, '--mirror', address, ...flags]);
  mirror.download = (...args) => mirror.start(...args).ended;
  return mirror;
}

/** Starts a download, and resolves once its first 10,000 bytes are on disk and the server is holding back the rest. */
async function stalledDownload(mirror, dir, ...laterFaults) {
  mirror.faults = [{ stopAt: 10_000 }, ...laterFaults];
  const run = mirror.start('crime', dir);
  const bytes = path.join(dir, `.${OLDER}.download-${run.child.pid}`, 'bytes');
  await expect.poll(() => fs.existsSync(bytes) && fs.statSync(bytes).size, { timeout: 20_000 }).toBe(10_000);
  return run;
}

async function killedDownload(mirror, dir) {
  const { child, ended } = await stalledDownload(mirror, dir);
  child.kill('SIGKILL');
  await ended;
  mirror.requests = [];
}

const read = (dir, name) => fs.readFileSync(path.join(dir, name), 'utf8');
const visible = (dir) => fs.readdirSync(dir).filter((name) => !name.startsWith('.'));

describe('data download', () => {
  test('fetches the files that have an address, and says where to get the rest', async () => {
    const [mirror, dir] = [await startMirror(), folderWith({ 'RE_codes.csv': '' })];
    const { status, stderr } = await mirror.download('crime', dir);
    expect(status).toBe(0);
    expect(fs.readdirSync(dir).sort()).toEqual([OLDER, NEWER, 'RE_codes.csv']);
    expect(read(dir, NEWER)).toBe(String(mirror.file.body));
    expect(stderr).toMatch(/LA_Police_Stations\.csv\n +from geohub/);
    expect(stderr).not.toContain('RE_codes');
  });

  test('fetches six months of trips and the zones', async () => {
    const [mirror, dir] = [await startMirror(), folderWith()];
    await mirror.download('taxi', dir);
    const months = [1, 2, 3, 4, 5, 6].map((month) => `yellow_tripdata_2022-0${month}.parquet`);
    expect(fs.readdirSync(dir).sort()).toEqual(['taxi+_zone_lookup.csv', ...months]);
  });

  test('keeps a file that is there unless told to overwrite it', async () => {
    const [mirror, dir] = [await startMirror(), folderWith({ [OLDER]: 'mine' })];
    expect((await mirror.download('crime', dir)).stderr).toContain(`${OLDER} was there already`);
    expect(read(dir, OLDER)).toBe('mine');
    mirror.faults = [{ status: 404 }];
    expect((await mirror.download('crime', dir, '--overwrite')).status).toBe(1);
    expect(read(dir, OLDER)).toBe('mine');
    await mirror.download('crime', dir, '--overwrite');
    expect(read(dir, OLDER)).toBe(String(mirror.file.body));
  });

  test.each([
    ['an ETag', { etag: '"first"' }],
    ['a date', { 'last-modified': 'Tue, 01 Mar 2022 10:00:00 GMT' }],
  ])('goes on from where a killed download stopped, given %s', async (_, headers) => {
    const [mirror, dir] = [await startMirror({ ...edition(), headers }), folderWith()];
    await killedDownload(mirror, dir);
    expect(visible(dir)).toEqual([]);
    await mirror.download('crime', dir);
    expect(mirror.requests[0]).toEqual({ name: OLDER, range: 'bytes=10000-' });
    expect(read(dir, OLDER)).toBe(String(mirror.file.body));
    expect(fs.readdirSync(dir).sort()).toEqual([OLDER, NEWER]);
  });

  test.each([true, false])(
    'starts again if the file has changed (the server honours If-Range: %s)',
    async (honours) => {
      const [mirror, dir] = [await startMirror(), folderWith()];
      await killedDownload(mirror, dir);
      Object.assign(mirror, { file: edition('second'), honoursIfRange: honours });
      await mirror.download('crime', dir);
      expect(read(dir, OLDER)).toBe(String(mirror.file.body));
    },
  );

  test('starts again if nothing shows that the file is the same', async () => {
    const [mirror, dir] = [await startMirror({ ...edition(), headers: {} }), folderWith()];
    await killedDownload(mirror, dir);
    await mirror.download('crime', dir);
    expect(mirror.requests[0].range).toBeUndefined();
    expect(read(dir, OLDER)).toBe(String(mirror.file.body));
  });

  test('takes up a broken connection by itself', async () => {
    const [mirror, dir] = [await startMirror(), folderWith()];
    const { ended } = await stalledDownload(mirror, dir);
    mirror.breakOff();
    expect((await ended).status).toBe(0);
    expect(mirror.requests[1].range).toBe('bytes=10000-');
    expect(read(dir, OLDER)).toBe(String(mirror.file.body));
  });

  test('says that it can be resumed when the server gives out', async () => {
    const [mirror, dir] = [await startMirror(), folderWith()];
    const { ended } = await stalledDownload(mirror, dir, { status: 503 });
    mirror.breakOff();
    expect(await ended).toMatchObject({ status: 1, stderr: expect.stringMatching(/answered 503.*go on from 9\.8 KB/) });
    expect(visible(dir)).toEqual([]);
  });

  test('unpacks a body that the server compressed', async () => {
    const [mirror, dir] = [await startMirror(), folderWith()];
    const body = gzipSync('a,b\n'.repeat(1000));
    mirror.faults = [{ status: 200, headers: { 'content-encoding': 'gzip', 'content-length': body.length }, body }];
    await mirror.download('crime', dir);
    expect(read(dir, OLDER)).toBe('a,b\n'.repeat(1000));
  });

  test.each([
    [{ status: 404, body: 'gone' }, 'answered 404'],
    [{ status: 200, headers: { 'content-type': 'text/html' }, body: '<p>Sign in' }, 'web page'],
    [{ status: 200 }, 'empty file'],
  ])('saves nothing of %j', async (fault, message) => {
    const [mirror, dir] = [await startMirror(), folderWith()];
    mirror.faults = [fault];
    expect(await mirror.download('crime', dir)).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });
    expect(fs.readdirSync(dir)).toEqual([]);
  });

  test('does not mix real files with generated ones', async () => {
    const [mirror, dir] = [await startMirror(), folderWith()];
    millrace(['data', 'generate', 'crime', dir, '--scale', '0.001']);
    expect(await mirror.download('crime', dir)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('holds generated data'),
    });
    expect(mirror.requests).toEqual([]);
  });
});
