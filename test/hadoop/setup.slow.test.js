// What can go wrong before a cluster is reached. None of this needs Java: the *.cluster.test.js files do.
import { test } from 'vitest';
import { countWords, expectFailure, hangingUp, refusing, serve, site, variable } from './stand-ins.js';

const onHadoop = ['--input', 'texts=a.txt', '--runner', 'hadoop'];
/** Nothing here gets as far as running bin/hadoop. */
const installed = { 'home/bin/hadoop': '', 'home/share/hadoop/tools/lib/hadoop-streaming-3.jar': '' };

test('with no Hadoop, the message says where it was looked for', () =>
  expectFailure(countWords(onHadoop), 'Cannot find Hadoop: there is no bin/hadoop in HADOOP_HOME'));

test('with no Streaming jar, the message says how to name one', () =>
  expectFailure(countWords(onHadoop, { 'home/bin/hadoop': '' }), '-D millrace.streaming.jar=PATH'));

test('a configuration that names no HDFS is refused', () =>
  expectFailure(countWords(onHadoop, installed), 'fs.defaultFS is file:///'));

test('a default file system that is a bucket is not taken for a host', async () => {
  const files = { ...installed, 'conf/core-site.xml': site({ 'fs.defaultFS': 's3a://localhost' }) };
  await expectFailure(countWords(['--input', 'texts=hdfs:///a.txt'], files), 's3a://localhost, which is not HDFS');
  await expectFailure(countWords(onHadoop, files), '-D millrace.staging.dir=hdfs://');
});

test('an include that is missing is named', () => {
  const files = { ...installed, 'conf/core-site.xml': site({}, '<xi:include href="gone.xml"/>') };
  return expectFailure(countWords(onHadoop, files), 'it includes gone.xml, which is not a file');
});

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
  const { host } = await serve(hangingUp);
  const message = `at ${host} (socket hang up`;
  await expectFailure(countWords(['--input', `texts=webhdfs://${host}/a.txt`]), message);
  const where = ['-D', 'fs.defaultFS=hdfs://127.0.0.1:1', '-D', `dfs.namenode.http-address=${host}`];
  await expectFailure(countWords([...onHadoop, ...where], installed), message);
});

test('a default file system that is a web address gives its port', async () => {
  const { host } = await serve(refusing('AccessControlException', 'the stand-in was asked'));
  const { host: other } = await serve(hangingUp);
  const files = {
    'conf/core-site.xml': site({ 'fs.defaultFS': `webhdfs://${host}`, 'dfs.namenode.http-address': other }),
  };
  await expectFailure(countWords(['--input', 'texts=hdfs:///a.txt'], files), 'the stand-in was asked');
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
    'conf/core-site.xml': site({ 'fs.defaultFS': `hdfs://${variable('service')}`, service: 'lake' }),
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
  await expectFailure(countWords(['--input', `texts=webhdfs://${host}/a.txt`]), 'broke off (7 of ');
});
