import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { credentialChain } from '../../../../lib/io/storage/s3/credential-chain.ts';
import { stat } from '../../../../lib/io/storage/s3/listing.ts';
import { uploadFile } from '../../../../lib/io/storage/s3/upload.ts';
import { describeWithRealData, folderWith, jobFolder, linesOf, realData } from '../../../support.js';
import { bucketWith, endpoint, noKeys, putObject, refuse, rows, run, secret, standIn, textAt } from './support.js';

const cwd = jobFolder(`
  const t = defineTable({ columns: { n: column.integer() } });
  export default defineJob({
    inputs: { t },
    plan: ({ t }) => t.keyBy(() => 'all', (row) => row.n).aggregate({ rows: count(), total: sum() }).select((_, all) => all),
  });`);
const numbers = (count) => `n,padding\n${linesOf(count, (i) => `${i},${'x'.repeat(40)}`)}`;
const totalOf = (count) => [{ rows: count, total: (count * (count - 1)) / 2 }];
const total = (flags, env) => rows(['run', 'job.ts', ...flags], env, cwd);
const isSplitRead = ({ headers }) => headers.range && !headers.range.startsWith('bytes=0-');

test.each(['local', 'inline'])('the %s runner reads each split with a request or two', async (runner) => {
  const bucket = await bucketWith({ 'data/t.csv': numbers(200_000) });
  let requests = 0;
  const env = await standIn((request, _, forward) => {
    if (request.headers.range) requests++;
    forward();
  });
  const flags = ['--data', `${bucket}/data`, '--split-size', '3MB', '--runner', runner];
  expect(await total(flags, env)).toEqual(totalOf(200_000));
  expect(requests).toBeLessThanOrEqual(10);
});

test('a folder of over 1,000 keys is read whole', async () => {
  const objects = Array.from({ length: 1050 }, (_, i) => [`t/${i}.csv`, `n\n${i}\n`]);
  const bucket = await bucketWith(Object.fromEntries(objects));
  expect(await total(['--input', `t=${bucket}/t`])).toEqual(totalOf(1050));
  expect(await total(['--input', `t=${bucket}/t/?.csv`])).toEqual(totalOf(10));
});

test('keys are taken as written, and folders give their columns', async () => {
  const bucket = await bucketWith({
    'a b+é/k=x%2Fy/1&<2> #.csv': 'n\n1\n',
    'a b+é/k=__HIVE_DEFAULT_PARTITION__/100%.csv': 'n\n2\n',
    'a b+é/k=z/': '',
    'a b+é/_SUCCESS': '',
  });
  expect(await rows(['convert', `${bucket}/a b+é`])).toEqual([
    { n: 2, k: null },
    { n: 1, k: 'x/y' },
  ]);
  expect((await run(['inspect', `${bucket}/a b+é/`])).stdout).toContain('2 files');
});

test.each(['parquet', 'sqlite', 'csv.gz', 'jsonl'])('%s goes to S3 and comes back', async (extension) => {
  const bucket = await bucketWith({ 't.csv': numbers(50_000) });
  expect((await run(['convert', `${bucket}/t.csv`, '-o', `${bucket}/copy.${extension}`])).status).toBe(0);
  expect(await total(['--input', `t=${bucket}/copy.${extension}`])).toEqual(totalOf(50_000));
});

test('a missing key, a missing bucket and a Delta table are each named', async () => {
  const log = `delta/_delta_log/${'0'.repeat(20)}.json`;
  const bucket = await bucketWith({ 'sales.csv': 'n\n1\n', [log]: '{"remove":{}}', 'delta/k=1/a.parquet': 'x' });
  expect((await run(['convert', `${bucket}/sale.csv`])).stderr).toMatch(/no file or folder.*sales\.csv/);
  expect((await run(['convert', `${bucket}x/sales.csv`])).stderr).toContain('NoSuchBucket');
  expect((await run(['convert', `${bucket}/delta/k=1`])).stderr).toContain('Delta Lake');
});

test('a wrong secret is explained, and no secret is shown or recorded', async () => {
  const bucket = await bucketWith({ 't.csv': numbers(3) });
  const state = { MILLRACE_STATE_DIR: folderWith(), AWS_SESSION_TOKEN: 'made-up-token' };
  const { status, stderr } = await run(['convert', `${bucket}/t.csv`], {
    ...state,
    AWS_SECRET_ACCESS_KEY: 'wrong-one',
  });
  expect(status).toBe(1);
  expect(stderr).toMatch(/SignatureDoesNotMatch.*AWS_SECRET_ACCESS_KEY/);
  expect(await total(['--data', bucket], state)).toEqual(totalOf(3));
  const files = fs.readdirSync(state.MILLRACE_STATE_DIR).filter((name) => name.startsWith('history'));
  const history = files.map((name) => fs.readFileSync(path.join(state.MILLRACE_STATE_DIR, name), 'latin1')).join();
  expect(history).toContain(bucket);
  expect(stderr + history).not.toMatch(/wrong-one|made-up-token|made-up-secret/);
  expect((await run(['convert', 's3://key:hush@bucket/t.csv'])).stderr).toMatch(/^(?!.*hush).*s3:\/\/BUCKET\/KEY/s);
});

test('a public bucket needs no credentials, and a private one says that it does', async () => {
  const [open, closed] = await Promise.all(
    [{ 'x-amz-acl': 'public-read' }, {}].map((acl) => bucketWith({ 't.csv': numbers(3) }, acl)),
  );
  await putObject(`${open}/t.csv`, numbers(3), { 'x-amz-acl': 'public-read' });
  expect(await total(['--input', `t=${open}/t.csv`], noKeys)).toEqual(totalOf(3));
  expect((await run(['convert', `${closed}/t.csv`], noKeys)).stderr).toContain('No credentials were found');
});

test('a profile gives the keys, the region and the endpoint, without a warning', async () => {
  const bucket = await bucketWith({ 't.csv': numbers(3) });
  const regions = new Set();
  const { AWS_ENDPOINT_URL: url } = await standIn((request, _, forward) => {
    regions.add(request.headers.authorization.split('/')[2]);
    forward();
  });
  const HOME = folderWith({
    '.aws/config': `[default]\nendpoint_url = ${endpoint}\n[profile lake]\nregion = eu-north-1\nendpoint_url = ${url}\n`,
    '.aws/credentials': `[lake]\naws_access_key_id = MADEUPKEY\naws_secret_access_key = ${secret}\n`,
  });
  const env = { ...noKeys, HOME, AWS_ENDPOINT_URL: '', AWS_PROFILE: 'lake' };
  const { status, stderr } = await run(['run', 'job.ts', '--data', bucket], env, cwd);
  expect({ status, regions: [...regions] }).toEqual({ status: 0, regions: ['eu-north-1'] });
  expect(stderr).not.toMatch(/warning/i);
  const misspelt = { ...env, AWS_ENDPOINT_URL: endpoint, AWS_PROFILE: 'lakes' };
  expect((await run(['convert', `${bucket}/t.csv`], misspelt)).stderr).toContain('no such profile');
});

test('a 503 is retried, and one that lasts is reported', async () => {
  const bucket = await bucketWith({ 't.csv': numbers(5000) });
  let requests = 0;
  const busy = await standIn((_, response, forward) =>
    requests++ % 3 === 0 ? refuse(response, 503, 'SlowDown') : forward(),
  );
  expect(await total(['--data', bucket], busy)).toEqual(totalOf(5000));
  const down = await standIn((_, response) => refuse(response, 503, 'SlowDown'));
  const { stderr } = await run(['convert', `${bucket}/`], { ...down, AWS_MAX_ATTEMPTS: '2' });
  expect(stderr).toContain(`SlowDown for ${bucket}/`);
});

test('a bucket in another region is followed there', async () => {
  const bucket = await bucketWith({ 't.csv': numbers(3) });
  const env = await standIn(({ headers }, response, forward) => {
    if (headers.authorization.includes('/ap-south-1/')) forward();
    else refuse(response, 301, 'PermanentRedirect', { 'x-amz-bucket-region': 'ap-south-1' });
  });
  expect(await total(['--input', `t=${bucket}/t.csv`], env)).toEqual(totalOf(3));
});

test('a connection that is cut in mid-read is taken up where it ended', async () => {
  const bucket = await bucketWith({ 't.csv': numbers(20_000) });
  let cuts = 0;
  const env = await standIn((request, response, forward) =>
    forward(async (answer) => {
      const body = Buffer.concat(await answer.toArray());
      response.writeHead(answer.statusCode, answer.headers);
      if (body.length <= 150_000) return response.end(body);
      cuts++;
      response.write(body.subarray(0, 150_000), () => request.socket.end());
    }),
  );
  expect(await total(['--data', bucket], env)).toEqual(totalOf(20_000));
  expect(cuts).toBeGreaterThan(3);
});

test('an object that changes during the run stops it', async () => {
  const bucket = await bucketWith({ 't.csv': numbers(20_000) });
  const env = await standIn(async (request, _, forward) => {
    if (isSplitRead(request)) await putObject(`${bucket}/t.csv`, numbers(20_000).replaceAll('x', 'y'));
    forward();
  });
  const { status, stdout, stderr } = await run(['run', 'job.ts', '--data', bucket, '--split-size', '200KB'], env, cwd);
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
  expect(stderr).toContain(`${bucket}/t.csv changed during the run`);
});

test('a listing as Amazon writes it, with escapes in every entry, is read', async () => {
  const entry = (i) => `<Contents><Key>t/${i}+a%2Bb.csv</Key><Size>0</Size><ETag>&quot;e&quot;</ETag></Contents>`;
  const listing = `<ListBucketResult><EncodingType>url</EncodingType>${linesOf(1000, entry)}</ListBucketResult>`;
  const env = await standIn(({ method, url }, response) => {
    if (method === 'HEAD') response.writeHead(404).end();
    else response.end(/prefix=t%2F(&|$)/.test(url) ? listing : '<ListBucketResult/>');
  });
  const { stderr } = await run(['run', 'job.ts', '--input', 't=s3://bucket/t/999*'], env, cwd);
  expect(stderr).toContain('s3://bucket/t/999 a+b.csv is empty');
});

test('a listing goes on past an empty page', async () => {
  const bucket = await bucketWith({ 't/0.csv': numbers(3) });
  const empty = '<IsTruncated>true</IsTruncated><NextContinuationToken>on</NextContinuationToken>';
  const { size, version } = await stat(`${bucket}/t/0.csv`);
  const object = `<Contents><Key>t/0.csv</Key><Size>${size}</Size><ETag>${version}</ETag></Contents>`;
  const env = await standIn(({ url }, response, forward) => {
    if (!url.includes('list-type')) return forward();
    response.end(`<ListBucketResult>${url.includes('token=on') ? object : empty}</ListBucketResult>`);
  });
  expect(await rows(['convert', `${bucket}/t`], env)).toHaveLength(3);
});

test('s3a:// is S3, for inputs and outputs', async () => {
  const hadoopStyle = (await bucketWith({ 't.csv': numbers(3) })).replace('s3:', 's3a:');
  expect((await run(['convert', `${hadoopStyle}/t.csv`, '-o', `${hadoopStyle}/out/t/`])).status).toBe(0);
  expect(await total(['--data', `${hadoopStyle}/out`])).toEqual(totalOf(3));
});

test('a server that refuses connections for two seconds is waited for, and a proxy is pointed out', async () => {
  const bucket = await bucketWith({ 't.csv': numbers(3) });
  const relay = net.createServer((socket) => {
    const server = net.connect(new URL(endpoint).port, '127.0.0.1').on('error', () => socket.destroy());
    socket
      .on('error', () => server.destroy())
      .pipe(server)
      .pipe(socket);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  const { port } = relay.address();
  await once(relay.close(), 'close');
  const env = { AWS_ENDPOINT_URL: `http://127.0.0.1:${port}` };
  const behindProxy = { ...env, AWS_MAX_ATTEMPTS: '1', HTTPS_PROXY: env.AWS_ENDPOINT_URL };
  expect((await run(['convert', `${bucket}/t.csv`], behindProxy)).stderr).toMatch(/Cannot reach.*HTTPS_PROXY is set/);

  vi.stubEnv('AWS_ENDPOINT_URL', env.AWS_ENDPOINT_URL);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    relay.close();
  });
  setTimeout(() => relay.listen(port, '127.0.0.1'), 2000);
  expect(await textAt(`${bucket}/t.csv`)).toBe(numbers(3));
});

/** Stands in for a container's credential service, which fails its first requests. */
async function credentialService(failures) {
  const keys = { AccessKeyId: 'MADEUPKEY', SecretAccessKey: secret, Token: '', Expiration: '2999-01-01T00:00:00Z' };
  let requests = 0;
  const { AWS_ENDPOINT_URL } = await standIn((_, response) =>
    requests++ < failures ? response.writeHead(500).end() : response.end(JSON.stringify(keys)),
  );
  return AWS_ENDPOINT_URL;
}

test("a role's look-up that fails is tried again", async () => {
  const bucket = await bucketWith({ 't.csv': numbers(3) });
  const env = { ...noKeys, AWS_CONTAINER_CREDENTIALS_FULL_URI: await credentialService(5) };
  expect(await rows(['convert', `${bucket}/t.csv`], env)).toHaveLength(3);
});

test('finding no role is not final for the process', async () => {
  onTestFinished(() => vi.unstubAllEnvs());
  for (const name of Object.keys(noKeys)) vi.stubEnv(name, '');
  const credentials = credentialChain(undefined, 'us-east-1', false);
  expect(await credentials()).toBeUndefined();
  vi.stubEnv('AWS_CONTAINER_CREDENTIALS_FULL_URI', await credentialService(0));
  expect(await credentials(true)).toMatchObject({ accessKeyId: 'MADEUPKEY' });
});

describeWithRealData('the bundled jobs', () => {
  test.each([
    ['taxi/top-tolls', 'taxi'],
    ['crime/top-months', 'crime'],
  ])('%s gives the same answer from S3 as from disk', async (job, name) => {
    const bucket = await bucketWith();
    const folder = path.join(realData, name);
    for (const file of fs.readdirSync(folder))
      await uploadFile({ address: `${bucket}/${name}/${file}`, draftId: 'test' }, path.join(folder, file), false);
    const fromDisk = await rows(['run', job, '--data', folder]);
    expect(fromDisk.length).toBeGreaterThan(0);
    expect(await rows(['run', job, '--data', `${bucket}/${name}`])).toEqual(fromDisk);
  });
});
