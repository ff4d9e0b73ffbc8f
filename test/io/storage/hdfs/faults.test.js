// HDFS with a server missing or in the middle of a failover, against stand-ins.
import { expect, test } from 'vitest';
import { countWords, expectFailure, hangingUp, refusing, serve, serveHdfs, site } from '../../../hadoop/stand-ins.js';

const COUNTED = 'word,count\none,2\ntwo,1\n';
const files = { '/a.txt': 'one two one' };
const from = ({ host }) => ['--input', `texts=webhdfs://${host}/a.txt`];

test('reading and writing go on through another data node when the first is dead', async () => {
  const hdfs = await serveHdfs(files, { firstReplica: hangingUp });
  const { status, stderr } = await countWords([...from(hdfs), '--output', `webhdfs://${hdfs.host}/out.csv`]);
  expect(status, stderr).toBe(0);
  expect(String(hdfs.files.get('/out.csv'))).toBe(COUNTED);
});

test('a read that breaks off goes on from that byte on another data node', async () => {
  const hdfs = await serveHdfs(files, {
    firstReplica: (request, response) =>
      response.writeHead(200, { 'content-length': 11 }).write('one t', () => setTimeout(hangingUp, 100, request)),
  });
  expect((await countWords(from(hdfs))).stdout).toBe(COUNTED);
  expect(hdfs.requests).toContainEqual(expect.objectContaining({ op: 'OPEN', offset: '5' }));
});

test('a split of several megabytes is read in one request', async () => {
  const hdfs = await serveHdfs({ '/a.txt': `one${' '.repeat(996)}\n`.repeat(4000) });
  expect((await countWords([...from(hdfs), '--workers', '1', '--split-size', '8MB'])).stdout).toBe(
    'word,count\none,4000\n',
  );
  const reads = hdfs.requests.filter(({ op, length }) => op === 'OPEN' && length > 65_536);
  expect(reads).toMatchObject([{ offset: '0', length: '4000000' }]);
});

const textsIn = ({ files }) => Object.fromEntries([...files].map(([name, bytes]) => [name, String(bytes)]));
const writing = (hdfs, name, ...flags) =>
  countWords([...from(hdfs), '--runner=inline', '--output', `webhdfs://${hdfs.host}/${name}`, ...flags]);

test('through HttpFS, --overwrite replaces a file', async () => {
  const hdfs = await serveHdfs({ ...files, '/out.csv': 'old' }, { isHttpFs: true });
  expect(await writing(hdfs, 'out.csv', '--overwrite')).toMatchObject({ status: 0 });
  expect(textsIn(hdfs)).toEqual({ ...files, '/out.csv': COUNTED });
});

test.each([
  ['out.csv', '/out.csv'],
  ['out/', '/out/theirs.csv'],
])('through HttpFS, %s is kept if it appears just before the rename', async (name, theirs) => {
  const meddle = ({ destination }) => /^\/out(\.csv)?$/.test(destination) && hdfs.space.write(theirs, 'theirs');
  const hdfs = await serveHdfs(files, { isHttpFs: true, meddle });
  await expectFailure(writing(hdfs, name), 'appeared during the run');
  expect(textsIn(hdfs)).toEqual({ ...files, [theirs]: 'theirs' });
});

test.each([false, true])('renames that lose their answers still replace a folder (HttpFS: %s)', async (isHttpFs) => {
  const seen = new Set();
  const meddle = ({ op, file }, request, _, perform) => {
    if (op !== 'RENAME' || seen.has(file)) return false;
    seen.add(file);
    perform();
    return hangingUp(request);
  };
  const hdfs = await serveHdfs({ ...files, '/out/old.csv': 'old' }, { isHttpFs, meddle });
  const { status, stderr } = await writing(hdfs, 'out/', '--overwrite', '--reducers=1');
  expect(status, stderr).toBe(0);
  expect(Object.values(textsIn(hdfs)).sort()).toEqual(['', files['/a.txt'], COUNTED]);
  expect([...hdfs.files.keys()].filter((name) => name.startsWith('/out/'))).toHaveLength(2);
});

test('a rename whose outcome cannot be learnt is reported as that, with where the old folder may be', async () => {
  let isDown = false;
  const meddle = ({ op, file }, request, response, perform) => {
    if (op === 'RENAME' && file === '/out') isDown = !perform();
    if (isDown) refusing('IOException', 'Shutting down')(request, response);
    return isDown;
  };
  const hdfs = await serveHdfs({ ...files, '/out/old.csv': 'old' }, { meddle });
  const { stderr } = await writing(hdfs, 'out/', '--overwrite');
  const [, backup] = /not known whether \S+ was renamed to webhdfs:..[^/]+(\S+)\. /.exec(stderr);
  expect(textsIn(hdfs)[`${backup}/old.csv`]).toBe('old');
  expect(stderr).not.toContain('untouched');
});

const nameService = (first, second) => ({
  'conf/hdfs-site.xml': site({
    'dfs.ha.namenodes.lake': 'a,b',
    'dfs.namenode.http-address.lake.a': first.host,
    'dfs.namenode.http-address.lake.b': second.host,
    'dfs.http.client.failover.sleep.base.millis': 1,
    'dfs.http.client.failover.max.attempts': 5,
  }),
});
const fromLake = ['--input', 'texts=hdfs://lake/a.txt'];

test('a failover is waited for, and an observer is passed over', async () => {
  const { nameNode } = await serveHdfs(files);
  const states = ['StandbyException', 'StandbyException', 'RetriableException'];
  const waking = await serve((...exchange) => (states.length > 0 ? refusing(states.shift()) : nameNode)(...exchange));
  const observer = await serve(refusing('ObserverRetryOnActiveException'));
  const { stdout, stderr } = await countWords(fromLake, nameService(observer, waking));
  expect(stdout, stderr).toBe(COUNTED);
});

test('a failover that never ends is given up on', async () => {
  const standby = await serve(refusing('StandbyException'));
  await expectFailure(countWords(fromLake, nameService(await serve(hangingUp), standby)), '(on standby)');
});

// Only Linux has a loopback address to spare, on which these two ports are free.
test.skipIf(process.platform !== 'linux')("Hadoop 2's web port is tried when none is configured", async () => {
  const address = `127.1.${(process.pid >> 7) % 250}.${1 + (process.pid % 128)}`;
  await serve(hangingUp, 9870, address);
  await serve((await serveHdfs(files)).nameNode, 50070, address);
  const { stdout, stderr } = await countWords(['--input', `texts=hdfs://${address}:8020/a.txt`]);
  expect(stdout, stderr).toBe(COUNTED);
});
