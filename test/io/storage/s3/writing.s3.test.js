import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { commitFolder, newFolderDraft } from '../../../../lib/io/storage/commit-folder.ts';
import { startUpload } from '../../../../lib/io/storage/s3/upload.ts';
import { folderWriterFor } from '../../../../lib/io/storage/stores.ts';
import { folderWith, linesOf, startMillrace } from '../../../support.js';
import { sendText } from '../adding-cases.js';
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

const withoutStem = (key) => key.replace(/part-\w+-\w+-/, '');

async function draftIn(folder, mode = 'create') {
  const writer = await folderWriterFor(folder);
  const draft = await newFolderDraft(folder, mode);
  const send = (name, text) => sendText(draft, name.replace(/[^/]*$/, `${draft.stem}-$&`), text);
  return {
    send,
    commit: (files) => commitFolder(draft, files),
    discard: () => writer.discard(draft),
  };
}

test('a folder appears with only the chosen attempts, and replaces all that was there', async () => {
  const bucket = await bucketWith({ 'out/stale.csv': 'n\n9\n', 'out/k=a/0.csv': 'n\n8\n', 'outer.csv': small });
  const refused = await draftIn(`${bucket}/out`);
  await expect(refused.commit([await refused.send('0.csv', small)])).rejects.toMatchObject({ code: 'EEXIST' });
  const { send, commit } = await draftIn(`${bucket}/out`, 'overwrite');
  const files = [await send('k=a/0.csv', small), await send('k=b %25/0.csv', 'n\n2\n')];
  await send('k=a/0.csv', 'n\n7\n');
  expect(await keysIn(`${bucket}/out`)).toEqual(['k=a/0.csv', 'stale.csv']);
  await commit(files);
  expect((await keysIn(bucket)).map(withoutStem)).toEqual([
    'out/_SUCCESS',
    'out/k=a/0.csv',
    'out/k=b %25/0.csv',
    'outer.csv',
  ]);
  expect(await rows(['convert', `${bucket}/out`])).toEqual([
    { n: 1, k: 'a' },
    { n: 2, k: 'b %' },
  ]);
  expect(await uploadsIn(bucket)).toEqual([]);
});

test('a folder that is discarded, or whose commit fails, leaves nothing', async () => {
  const bucket = await bucketWith();
  const discarded = await draftIn(`${bucket}/out`);
  await discarded.send('1.csv', small);
  await discarded.discard();
  expect(await uploadsIn(bucket)).toEqual([]);
  const { send, commit } = await draftIn(`${bucket}/out`);
  const lost = { ...(await send('1.csv', small)), token: JSON.stringify({ uploadId: 'gone', etags: ['e'] }) };
  await expect(commit([await send('0.csv', small), lost])).rejects.toThrow('1.csv');
  expect([await keysIn(bucket), await uploadsIn(bucket)]).toEqual([[], []]);
});

test('a folder whose commit was killed is not read', async () => {
  const bucket = await bucketWith({ 'out/0.csv': small, 'out/_INCOMPLETE': '' });
  expect((await run(['convert', `${bucket}/out`])).stderr).toContain('marked _INCOMPLETE');
});

const toFolder = (bucket, ...flags) => ['convert', 'small.csv', '-o', `${bucket}/out/`, ...flags];
const deny = (request, response) => request.resume().on('end', () => refuse(response, 403, 'AccessDenied'));
const denying = (isDenied) =>
  standIn((request, response, forward) => (isDenied(request) ? deny(request, response) : forward()));

test("other people's uploads under the same prefix are left alone", async () => {
  const bucket = await bucketWith();
  await startUpload({ address: `${bucket}/out/part-00000-00000.csv`, draftId: 'theirs' });
  expect((await run(toFolder(bucket), {}, cwd)).status).toBe(0);
  expect((await run(toFolder(bucket, '--overwrite'), {}, cwd)).status).toBe(0);
  expect(await uploadsIn(bucket)).toMatchObject([{ Key: 'out/part-00000-00000.csv' }]);
});

test.each([
  ['create', ['fulfilled', 'rejected'], 1],
  ['overwrite', ['fulfilled', 'fulfilled'], 1],
  ['append', ['fulfilled', 'fulfilled'], 2],
])('two runs that %s one folder leave it whole', async (mode, outcomes, count) => {
  const bucket = await bucketWith();
  const drafts = await Promise.all([1, 2].map(() => draftIn(`${bucket}/out`, mode)));
  const files = await Promise.all(drafts.map(({ send }) => send('0.csv', small)));
  const settled = await Promise.allSettled(drafts.map(({ commit }, i) => commit([files[i]])));
  expect(settled.map(({ status }) => status).sort()).toEqual(outcomes);
  expect((await keysIn(`${bucket}/out`)).map(withoutStem)).toEqual(['_SUCCESS', ...Array(count).fill('0.csv')]);
  expect(await uploadsIn(bucket)).toEqual([]);
});

test('an overwrite whose commit fails leaves the old folder as it was', async () => {
  const bucket = await bucketWith({ 'out/part-00000-00000.csv': 'n\n9\n', 'out/_SUCCESS': '' });
  expect((await run(toFolder(bucket, '--overwrite'), await denying(isCompletion), cwd)).stderr).toContain('untouched');
  expect([await keysIn(`${bucket}/out`), await uploadsIn(bucket)]).toEqual([['_SUCCESS', 'part-00000-00000.csv'], []]);
  expect(await textAt(`${bucket}/out/part-00000-00000.csv`)).toBe('n\n9\n');
});

test.each([
  ['before it took effect', (response) => response.end('<?xml version="1.0"?>\n  ')],
  ['after it took effect', (response, forward) => forward((answer) => answer.resume().on('end', () => response.end()))],
])('completing is tried again when it gets a blank answer %s', async (_, answer) => {
  const bucket = await bucketWith();
  let completions = 0;
  const env = await standIn((request, response, forward) =>
    isCompletion(request) && completions++ === 0 ? answer(response, forward) : forward(),
  );
  const { status, stderr } = await run(toFolder(bucket), env, cwd);
  expect([status, completions], stderr).toEqual([0, 2]);
  expect(await rows(['convert', `${bucket}/out`])).toEqual([{ n: 1 }]);
});

test('after a 409 an upload in parts starts anew', async () => {
  const bucket = await bucketWith();
  const completed = [];
  const env = await standIn((request, response, forward) =>
    isCompletion(request) && completed.push(request.url) === 1
      ? refuse(response, 409, 'ConditionalRequestConflict')
      : forward(),
  );
  expect((await run(['convert', 'large.csv', '-o', `${bucket}/out.csv`], env, cwd)).status).toBe(0);
  expect(new Set(completed).size).toBe(2);
  expect([(await textAt(`${bucket}/out.csv`)) === large, await uploadsIn(bucket)]).toEqual([true, []]);
});

test('without ListBucket a new key is written, an old one is kept, and a folder is refused by that name', async () => {
  const bucket = await bucketWith({ 'old.csv': 'theirs' });
  const env = await denying(({ method, url }) => method === 'HEAD' || url.includes('list-type'));
  expect((await run(['convert', 'small.csv', '-o', `${bucket}/new.csv`], env, cwd)).status).toBe(0);
  expect((await run(['convert', 'small.csv', '-o', `${bucket}/old.csv`], env, cwd)).status).toBe(1);
  expect((await run(toFolder(bucket), env, cwd)).stderr).toContain('s3:ListBucket');
  expect([await textAt(`${bucket}/new.csv`), await textAt(`${bucket}/old.csv`)]).toEqual([small, 'theirs']);
  expect([await keysIn(bucket), await uploadsIn(bucket)]).toEqual([['new.csv', 'old.csv'], []]);
});

test.each([
  ['s3:DeleteObject', 'out/', ({ method }) => method === 'DELETE'],
  ['requester-pays', 'out.csv', () => true],
])('a refusal that names %s comes before any work', async (cause, name, isDenied) => {
  const bucket = await bucketWith();
  const methods = [];
  const env = await denying((request) => methods.push(request.method) && isDenied(request));
  expect((await run(['convert', 'small.csv', '-o', `${bucket}/${name}`], env, cwd)).stderr).toContain(cause);
  expect(methods).not.toContain('PUT');
  expect(await keysIn(bucket)).toEqual([]);
});

test.each([
  ['wants Content-MD5', ({ method, headers }) => method === 'PUT' && !headers['content-md5'], 400],
  ['has no conditional writes', ({ headers }) => headers['if-none-match'], 501],
])('a server that %s gets files and folders', async (_, isRefused, status) => {
  const bucket = await bucketWith();
  const env = await standIn((request, response, forward) =>
    isRefused(request) ? request.resume().on('end', () => refuse(response, status, 'Refused')) : forward(),
  );
  for (const [input, name] of [
    ['small.csv', 'a.csv'],
    ['large.csv', 'b.csv'],
    ['small.csv', 'out/'],
  ])
    expect(await run(['convert', input, '-o', `${bucket}/${name}`], env, cwd)).toMatchObject({ status: 0 });
  expect(await keysIn(bucket)).toEqual(['a.csv', 'b.csv', 'out/_SUCCESS', expect.stringMatching(/^out.part-/)]);
});
