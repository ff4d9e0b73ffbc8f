import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { newFolderDraft } from '../../lib/storage/storage.ts';
import { folderWriterFor } from '../../lib/storage/stores.ts';
import { folderWith, linesOf, startMillrace } from '../support.js';
import { bucketWith, keysIn, putObject, refuse, rows, run, standIn, textAt, uploadsIn } from './support.js';

const small = 'n\n1\n';
const large = `text\n${linesOf(18_000, () => `x${randomBytes(500).toString('hex')}`)}`;
const cwd = folderWith({ 'small.csv': small, 'large.csv': large });
const isPart = ({ url }) => url.includes('partNumber=');
const isCompletion = ({ method, url }) => method === 'POST' && url.includes('uploadId=');

test('an object is replaced only with --overwrite', async () => {
  const out = `${await bucketWith({ 'a b.csv': 'old' })}/a b.csv`;
  expect((await run(['convert', 'small.csv', '-o', out], {}, cwd)).stderr).toContain('--overwrite');
  expect(await textAt(out)).toBe('old');
  expect((await run(['convert', 'small.csv', '-o', out, '--overwrite'], {}, cwd)).status).toBe(0);
  expect(await textAt(out)).toBe(small);
});

test('a large output goes in parts, past a 503 and a 200 that holds an error', async () => {
  const out = `${await bucketWith()}/out.csv`;
  const seen = { parts: 0, completions: 0 };
  const env = await standIn((request, response, forward) => {
    if (isPart(request) && seen.parts++ === 0) refuse(response, 503, 'SlowDown');
    else if (isCompletion(request) && seen.completions++ === 0) refuse(response, 200, 'InternalError');
    else forward();
  });
  expect((await run(['convert', 'large.csv', '-o', out], env, cwd)).status).toBe(0);
  expect(seen).toEqual({ parts: 4, completions: 2 });
  expect((await textAt(out)) === large).toBe(true);
});

test.each([
  ['a part is refused', (request) => request.url.includes('partNumber=2'), 403],
  ['completing it answers 200 with an error', isCompletion, 200],
])('an upload leaves nothing when %s', async (_, isHit, status) => {
  const bucket = await bucketWith();
  const env = await standIn((request, response, forward) =>
    isHit(request) ? request.resume().on('end', () => refuse(response, status, 'AccessDenied')) : forward(),
  );
  const ended = await run(['convert', 'large.csv', '-o', `${bucket}/out.csv`], env, cwd);
  expect(ended).toMatchObject({ status: 1, stderr: expect.stringContaining('AccessDenied') });
  expect([await keysIn(bucket), await uploadsIn(bucket)]).toEqual([[], []]);
});

test('Ctrl-C aborts an upload', async () => {
  const bucket = await bucketWith();
  const env = await standIn((request, _, forward) => (isPart(request) ? started.child.kill('SIGINT') : forward()));
  const started = startMillrace(['convert', 'large.csv', '-o', `${bucket}/out.csv`], { env, cwd });
  expect((await started.ended).status).toBe(130);
  expect([await keysIn(bucket), await uploadsIn(bucket)]).toEqual([[], []]);
});

test.each(['small.csv', 'large.csv'])('an object that appears while %s is written is kept', async (input) => {
  const bucket = await bucketWith();
  const env = await standIn(async (request, _, forward) => {
    if (request.headers['if-none-match']) await putObject(`${bucket}/out.csv`, 'theirs');
    forward();
  });
  expect((await run(['convert', input, '-o', `${bucket}/out.csv`], env, cwd)).stderr).toContain(
    'appeared during the run',
  );
  expect([await textAt(`${bucket}/out.csv`), await uploadsIn(bucket)]).toEqual(['theirs', []]);
});

test('a write whose answer is lost is not taken for a rival', async () => {
  const out = `${await bucketWith()}/out.csv`;
  let writes = 0;
  const env = await standIn((request, _, forward) =>
    forward(request.method === 'PUT' && writes++ === 0 ? () => request.socket.destroy() : undefined),
  );
  expect((await run(['convert', 'small.csv', '-o', out], env, cwd)).status).toBe(0);
  expect([await textAt(out), writes]).toEqual([small, 2]);
});

async function draftIn(folder) {
  const writer = await folderWriterFor(folder);
  const draft = newFolderDraft(folder);
  const send = (name, text) => {
    const file = path.join(folderWith(), 'part');
    fs.writeFileSync(file, text);
    return writer.sendToFolder(draft, name, file);
  };
  return {
    send,
    commit: (files, overwrite) => writer.commitFolder(draft, files, overwrite),
    discard: () => writer.discardFolder(draft),
  };
}

test('a folder appears with only the chosen attempts, and replaces all that was there', async () => {
  const bucket = await bucketWith({ 'out/stale.csv': 'n\n9\n', 'out/k=a/0.csv': 'n\n8\n', 'outer.csv': small });
  const refused = await draftIn(`${bucket}/out`);
  await expect(refused.commit([await refused.send('0.csv', small)], false)).rejects.toMatchObject({ code: 'EEXIST' });
  const { send, commit } = await draftIn(`${bucket}/out`);
  const files = [await send('k=a/0.csv', small), await send('k=b %25/0.csv', 'n\n2\n')];
  await send('k=a/0.csv', 'n\n7\n');
  expect(await keysIn(`${bucket}/out`)).toEqual(['k=a/0.csv', 'stale.csv']);
  await commit(files, true);
  expect(await keysIn(bucket)).toEqual(['out/_SUCCESS', 'out/k=a/0.csv', 'out/k=b %25/0.csv', 'outer.csv']);
  expect(await rows(['convert', `${bucket}/out`])).toEqual([
    { n: 1, k: 'a' },
    { n: 2, k: 'b %' },
  ]);
  expect(await uploadsIn(bucket)).toEqual([]);
});

test('a folder that is discarded, or whose commit fails, leaves nothing', async () => {
  const bucket = await bucketWith();
  const discarded = await draftIn(`${bucket}/out`);
  const lost = await discarded.send('1.csv', small);
  await discarded.discard();
  expect(await uploadsIn(bucket)).toEqual([]);
  const { send, commit } = await draftIn(`${bucket}/out`);
  await expect(commit([await send('0.csv', small), lost], false)).rejects.toThrow('1.csv');
  expect([await keysIn(bucket), await uploadsIn(bucket)]).toEqual([[], []]);
});

test('a folder whose commit was killed is not read', async () => {
  const bucket = await bucketWith({ 'out/0.csv': small, 'out/_INCOMPLETE': '' });
  expect((await run(['convert', `${bucket}/out`])).stderr).toContain('marked _INCOMPLETE');
});
