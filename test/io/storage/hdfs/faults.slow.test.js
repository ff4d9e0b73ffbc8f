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

test('a rename whose outcome cannot be learnt is reported as that', async () => {
  let isDown = false;
  const meddle = ({ op, destination }, request, response, perform) => {
    if (op === 'RENAME' && destination === '/out') isDown = !perform();
    if (isDown) refusing('IOException', 'Shutting down')(request, response);
    return isDown;
  };
  const { stderr } = await writing(await serveHdfs(files, { meddle }), 'out/');
  expect(stderr).toMatch(/not known whether \S+ was renamed to \S+\/out\. /);
  expect(stderr).not.toContain('untouched');
});

test.each([false, true])(
  'parts are added to a folder that appears just before the rename (HttpFS: %s)',
  async (isHttpFs) => {
    const meddle = ({ destination }) =>
      destination === '/out' && hdfs.space.write('/out/theirs.csv', Buffer.from(COUNTED));
    const hdfs = await serveHdfs(files, { isHttpFs, meddle });
    expect(await writing(hdfs, 'out/', '--append', '--reducers=1')).toMatchObject({ status: 0 });
    expect(Object.values(textsIn(hdfs)).sort()).toEqual(['', files['/a.txt'], COUNTED, COUNTED]);
  },
);

test('the folder that an earlier release was overwriting when it was killed is put back', async () => {
  const left = { '/.out.millrace-1-a-replaced/old.csv': COUNTED, '/.out.millrace-1-a/1-a/_SUCCESS': '' };
  const hdfs = await serveHdfs({ ...files, ...left });
  expect((await writing(hdfs, 'out/', '--append')).stderr).toContain('undone');
  expect(textsIn(hdfs)['/out/old.csv']).toBe(COUNTED);
});

test('an overwrite that cannot learn how its first rename went keeps the old folder, for the next run', async () => {
  let isDown = false;
  const meddle = ({ op, file }, request, response, perform) => {
    if (op === 'RENAME' && file === '/out') isDown = !perform();
    if (isDown) refusing('IOException', 'Shutting down')(request, response);
    return isDown;
  };
  const hdfs = await serveHdfs({ ...files, '/out/old.csv': COUNTED }, { meddle });
  expect((await writing(hdfs, 'out/', '--overwrite')).stderr).toMatch(
    /not known whether \S+ was renamed to \S+-replaced/,
  );
  isDown = false;
  expect((await writing(hdfs, 'out/', '--append')).stderr).toContain('undone');
  expect(textsIn(hdfs)['/out/old.csv']).toBe(COUNTED);
});

test.each([
  ['007', '660', '770'],
  ['u=rwx,go=rx', '644', '755'],
  ['ug=rwx,o=', '660', '770'],
])('the umask %s gives files %s and folders %s', async (umask, file, folder) => {
  const hdfs = await serveHdfs(files);
  const flags = [...from(hdfs), '--runner=inline', '--output', `webhdfs://${hdfs.host}/out/`];
  await countWords(flags, { 'conf/core-site.xml': site({ 'fs.permissions.umask-mode': umask }) });
  const modes = hdfs.requests.flatMap(({ op, permission }) => (permission ? `${op} ${permission}` : []));
  expect(new Set(modes)).toEqual(new Set([`CREATE ${file}`, `MKDIRS ${folder}`]));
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
