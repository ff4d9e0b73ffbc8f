// What can go wrong before a cluster is reached. None of this needs Java: test/hadoop has the tests that do.
import { once } from 'node:events';
import http from 'node:http';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { folderWith, startMillrace } from '../support.js';

const site = (properties, more = '') => {
  const each = Object.entries(properties).map(
    ([name, value]) => `<property><name>${name}</name><value>${value}</value></property>`,
  );
  return `<?xml version="1.0"?><configuration xmlns:xi="http://www.w3.org/2001/XInclude">${more}${each.join('')}</configuration>`;
};

/** Counts words with only this environment. An installation here has an empty bin/hadoop, which nothing gets to run. */
function countWords(flags, files = {}) {
  const cwd = folderWith({ 'a.txt': 'one two', 'conf/.keep': '', ...files });
  const env = {
    PATH: cwd,
    HADOOP_HOME: path.join(cwd, 'home'),
    HADOOP_CONF_DIR: path.join(cwd, 'conf'),
    HADOOP_USER_NAME: 'ada',
  };
  return startMillrace(['run', 'text/word-count', '--format', 'csv', ...flags], { cwd, env }).ended;
}

const onHadoop = ['--input', 'texts=a.txt', '--runner', 'hadoop'];
const installed = { 'home/bin/hadoop': '', 'home/share/hadoop/tools/lib/hadoop-streaming-3.jar': '' };

async function serve(handle) {
  const server = http.createServer(handle).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close());
  return { server, host: `127.0.0.1:${server.address().port}` };
}

async function closedPort() {
  const { server, host } = await serve(() => {});
  await once(server.close(), 'close');
  return host;
}

const refusing = (exception, message) => (_, response) =>
  response.writeHead(403).end(JSON.stringify({ RemoteException: { exception, message } }));

async function expectFailure(running, message, status = 1) {
  const ended = await running;
  expect(ended.stderr).toContain(message);
  expect(ended.stderr).not.toMatch(/^\s+at /m);
  expect([ended.status, ended.stdout]).toEqual([status, '']);
}

test('with no Hadoop, the message says where it was looked for', () =>
  expectFailure(countWords(onHadoop), 'Cannot find Hadoop: there is no bin/hadoop in HADOOP_HOME'));

test('with no Streaming jar, the message says how to name one', () =>
  expectFailure(countWords(onHadoop, { 'home/bin/hadoop': '' }), '-D millrace.streaming.jar=PATH'));

test('a configuration that names no HDFS is refused', () =>
  expectFailure(countWords(onHadoop, installed), 'fs.defaultFS is file:///'));

test('a configuration that is not XML is named', () =>
  expectFailure(
    countWords(onHadoop, { ...installed, 'conf/core-site.xml': '<configuration><a></configuration>' }),
    'core-site.xml',
  ));

test('-D cannot set the number of reducers', () =>
  expectFailure(countWords([...onHadoop, '-D', 'mapreduce.job.reduces=4']), 'Use --reducers', 2));

test('a cluster that is configured for Kerberos is refused', () => {
  const files = { ...installed, 'conf/core-site.xml': site({ 'hadoop.security.authentication': 'kerberos' }) };
  return expectFailure(countWords(onHadoop, files), 'wants Kerberos');
});

test('a name node that asks for Kerberos is named', async () => {
  const { host } = await serve((_, response) => response.writeHead(401, { 'www-authenticate': 'Negotiate' }).end());
  await expectFailure(countWords(['--input', `texts=webhdfs://${host}/a.txt`]), `${host} wants Kerberos`);
});

test('an unreachable name node is named, under either runner', async () => {
  const host = await closedPort();
  const message = `at ${host} (connect ECONNREFUSED`;
  await expectFailure(countWords(['--input', `texts=webhdfs://${host}/a.txt`]), message);
  const where = ['-D', 'fs.defaultFS=hdfs://127.0.0.1:1', '-D', `dfs.namenode.http-address=${host}`];
  await expectFailure(countWords([...onHadoop, ...where], installed), message);
});

test('a web server that is not WebHDFS is not taken for an empty one', async () => {
  const { host } = await serve((_, response) => response.end('<html></html>'));
  await expectFailure(countWords(['--input', `texts=webhdfs://${host}/a.txt`]), 'did not answer as WebHDFS does');
});

test('a name service is found through includes and variables, and its standby is passed over', async () => {
  const standby = await serve(
    refusing('StandbyException', 'Operation category READ is not supported in state standby'),
  );
  const active = await serve((request, response) =>
    refusing('AccessControlException', `denied ${request.url}`)(request, response),
  );
  const files = {
    'conf/core-site.xml': site({ 'fs.defaultFS': 'hdfs://$'.concat('{service}'), service: 'lake' }),
    'conf/hdfs-site.xml': site({ 'dfs.ha.namenodes.lake': 'a, b' }, '<xi:include href="more.xml"/>'),
    'conf/more.xml': site({
      'dfs.namenode.http-address.lake.a': standby.host,
      'dfs.namenode.http-address.lake.b': active.host,
    }),
  };
  const denied = 'hdfs:///a b#.txt: denied /webhdfs/v1/a%20b%23.txt?op=GETFILESTATUS&user.name=ada';
  await expectFailure(countWords(['--input', 'texts=hdfs:///a b#.txt'], files), denied);
});

test('a read that comes short is an error, not a shorter file', async () => {
  const { host } = await serve((request, response) => {
    const FileStatus = { pathSuffix: '', length: 100, modificationTime: 1, type: 'FILE' };
    response.end(request.url.includes('op=OPEN') ? 'one two' : JSON.stringify({ FileStatus }));
  });
  await expectFailure(countWords(['--input', `texts=webhdfs://${host}/a.txt`]), 'broke off (7 of 100 bytes came)');
});
