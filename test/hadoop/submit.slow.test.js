// What Millrace asks of the `hadoop` command, which is a script here that notes its arguments.
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import v8 from 'node:v8';
import { expect, test, vi } from 'vitest';
import { launcher } from '../../lib/hadoop/ship.ts';
import { folderWith } from '../support.js';
import { property, serve, serveHdfs, site, startCountingWords, variable } from './stand-ins.js';

const JAR = 'home/share/hadoop/tools/lib/hadoop-streaming-3.jar';
const script = (body) => `#!/bin/sh\necho "$*" >> "$CALLS"\n${body}`;
const installed = { 'home/bin/hadoop': script('exit 1'), [JAR]: '' };
const withOwnNode = ['--cluster-node', 'node'];

function submit({ host }, flags, files, environment) {
  const core = site({ 'fs.defaultFS': 'hdfs://127.0.0.1:1', 'dfs.namenode.http-address': host });
  const all = ['--input', 'texts=a.txt', '--runner', 'hadoop', ...flags];
  return startCountingWords(all, { 'conf/core-site.xml': core, ...files }, environment);
}

/** The arguments of a submission that fails. */
async function submitted(hdfs, ...given) {
  const { ended, calls } = submit(hdfs, ...given);
  const { stderr } = await ended;
  expect(calls(), stderr).toHaveLength(1);
  return { call: calls()[0], stderr };
}

test("Bigtop's layout is found from /usr/bin/hadoop, and a client that would not use YARN is pointed out", async () => {
  const files = {
    'usr/bin/hadoop': script('exit 1'),
    'usr/lib/hadoop/bin/hadoop': '',
    'usr/lib/hadoop-mapreduce/hadoop-streaming.jar': '',
  };
  const environment = (cwd) => ({ HADOOP_HOME: '', PATH: path.join(cwd, 'usr/bin') });
  const { call, stderr } = await submitted(await serveHdfs(), withOwnNode, files, environment);
  expect(call).toMatch(/^jar \S+\/usr\/lib\/hadoop-mapreduce\/hadoop-streaming.jar /);
  expect(stderr).toContain('-D mapreduce.framework.name=yarn');
});

test("Homebrew's layout is found, and its configuration's character references are decoded", async () => {
  const { host } = await serveHdfs();
  const queue = { 'mapreduce.map.java.opts': '-Da=1&#44;2&#x2C;3&amp;#44;<![CDATA[&#44;]]>' };
  const files = {
    'brew/bin/hadoop': script('exit 1'),
    'brew/libexec/share/hadoop/tools/lib/hadoop-streaming-3.jar': '',
    'brew/libexec/etc/hadoop/core-site.xml': site({ 'fs.defaultFS': `webhdfs://${host}`, ...queue }),
  };
  const environment = (cwd) => ({ HADOOP_HOME: '', HADOOP_CONF_DIR: '', PATH: path.join(cwd, 'brew/bin') });
  const { call } = await submitted({ host }, withOwnNode, files, environment);
  expect(call).toMatch(/^jar \S+\/brew\/libexec\/share\/.* -Da=1,2,3&#44;&#44; /);
});

test("a container over YARN's limit is refused, or warned of if the limit is not known", async () => {
  const hdfs = await serveHdfs();
  const warned = await submitted(hdfs, [...withOwnNode, '--memory=8GB'], installed);
  expect(warned.stderr).toMatch(/asks YARN for 9344 MB.*maximum-allocation-mb from 8192/);
  const limited = (limit) => ({
    ...installed,
    'conf/yarn-site.xml': site({ 'yarn.scheduler.maximum-allocation-mb': limit }),
  });
  expect((await submitted(hdfs, [...withOwnNode, '--memory=4GB'], limited(8192))).stderr).not.toContain('asks YARN');
  const { ended, calls } = submit(hdfs, [...withOwnNode, '--memory=4GB'], limited(4096));
  expect(await ended).toMatchObject({ status: 2, stderr: expect.stringContaining('is 4096. Lower --memory') });
  expect(calls()).toEqual([]);
});

test('credentials that tasks cannot renew are warned of', async () => {
  const s3 = await serve(({ method }, response) =>
    method === 'HEAD' ? response.writeHead(404).end() : response.end('<ListBucketResult/>'),
  );
  const environment = (cwd) => ({
    HOME: cwd,
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_ENDPOINT_URL_S3: `http://${s3.host}`,
    AWS_ACCESS_KEY_ID: 'MADEUPKEY',
    AWS_SECRET_ACCESS_KEY: 'made-up-secret',
    AWS_SESSION_TOKEN: 'made-up-token',
    AWS_CREDENTIAL_EXPIRATION: new Date(Date.now() + 6.4 * 60_000).toISOString(),
  });
  const { stderr } = await submitted(await serveHdfs(), [...withOwnNode, '-o', 's3://b/out/'], installed, environment);
  expect(stderr).toMatch(/credentials expire in [56] minutes, and tasks on Hadoop cannot renew them/);
});

test('a job that YARN kills with no failed task is reported without reading its splits', async () => {
  // Only the last of nine mappers has reported.
  const meddle = ({ op, file }) => {
    if (op !== 'LISTSTATUS' || !file.endsWith('/reports')) return false;
    const id = 'attempt_1_0001_m_000008_0';
    const outcome = { began: 800_000, result: { ended: 900_000, stats: { written: { bytes: 0 } } } };
    return hdfs.space.write(`${file}/${id}`, v8.serialize([{ id, task: 8, outcome }]));
  };
  const hdfs = await serveHdfs({ '/t.csv': `n\n${'123456789\n'.repeat(90_000)}` }, { meddle });
  const cwd = folderWith({
    'job.ts': `import { column, defineJob, defineTable } from 'millrace';
      export default defineJob({ inputs: { texts: defineTable({ columns: { n: column.integer() } }) }, plan: ({ texts }) => texts });`,
  });
  const files = {
    ...installed,
    'home/bin/hadoop': script("echo 'Job job_1_0001 failed with state KILLED due to: Killed by admin'; exit 1"),
    'conf/core-site.xml': site({ 'fs.defaultFS': `webhdfs://${hdfs.host}` }),
  };
  const flags = [
    `--input=texts=webhdfs://${hdfs.host}/t.csv`,
    '--runner=hadoop',
    '--split-size=100001B',
    ...withOwnNode,
  ];
  const { stderr } = await startCountingWords(flags, files, undefined, path.join(cwd, 'job.ts')).ended;
  expect(stderr).toContain('Killed by admin');
  expect(hdfs.requests.some(({ op, file }) => op === 'OPEN' && file.includes('/reports/'))).toBe(true);
  expect(hdfs.requests.filter(({ file, offset }) => file === '/t.csv' && offset > 100_000)).toEqual([]);
});

test.each([
  [0, 99],
  [3, 0],
  [1000, 99],
  [1003, 0],
])('attempt number %i on a host without Node.js exits %i', (attempt, status) => {
  const env = { PATH: process.env.PATH, mapreduce_task_attempt_id: `attempt_1_0001_m_000000_${attempt}` };
  expect(spawnSync('/bin/sh', ['-c', launcher('/no/such/node', 2 ** 28)], { env, input: '' }).status).toBe(status);
});

test('a container is as large as -Xmx implies, with room for Node.js, and -D gives the whole size', async () => {
  const files = { ...installed, 'conf/mapred-site.xml': site({ 'mapreduce.map.java.opts': '-Xmx1g -Xmx3072m' }) };
  const flags = [...withOwnNode, '-D', 'mapreduce.reduce.memory.mb=1384'];
  const { call } = await submitted(await serveHdfs(), flags, files);
  expect(call).toContain(`-D mapreduce.map.memory.mb=${3840 + 256 + 128} `);
  expect(call).toMatch(/mapreduce.map.java.opts=(-XX\S+ )+-Xmx1g -Xmx3072m -/);
  expect(call).toMatch(/-D mapreduce.reduce.memory.mb=1384 .*mapreduce.reduce.java.opts=(-XX\S+ )+-Xmx800m -/);
});

test("configuration follows Hadoop's rules for order, <final>, includes and variables", async () => {
  const included = site({ first: 'included', second: 'included' });
  const href = pathToFileURL(path.join(folderWith({ 'more one.xml': included }), 'more one.xml'));
  const names = ['first', 'second', 'fixed', 'fallen', 'user.home', 'hadoop.tmp.dir', `nested.${variable('first')}`];
  const files = {
    ...installed,
    'conf/hdfs-site.xml': site(
      { first: 'early', 'nested.included': 'inner' },
      `<xi:include href="${href}"/>${property('second', 'late')}${property('fixed', 'final', '<final>true</final>')}` +
        `<xi:include href="gone.xml"><xi:fallback><property name="fallen" value="back"/></xi:fallback></xi:include>`,
    ),
    'conf/mapred-site.xml': site({ fixed: 'changed', 'millrace.streaming.jar': names.map(variable).join() }),
  };
  const { call } = await submitted(await serveHdfs(), withOwnNode, files, () => ({ HOME: '/home/ada' }));
  expect(call).toContain('jar included,late,final,back,/home/ada,/tmp/hadoop-ada,inner ');
});

test.each([
  [3, 'application -D a=b -kill application_1_0001'],
  [2, '-D a=b application -kill application_1_0001'],
])('Ctrl-C after a -D kills the application on Hadoop %i', async (_, accepted) => {
  const body = `[ "$1" = jar ] && echo 'Submitted application application_1_0001' && exec /bin/sleep 60
    shift; [ "$*" = '${accepted}' ]`;
  const files = { ...installed, 'home/bin/hadoop': script(body) };
  const { child, ended, calls } = submit(await serveHdfs(), [...withOwnNode, '-D', 'a=b'], files);
  let printed = '';
  child.stderr.on('data', (text) => {
    printed += text;
  });
  await vi.waitUntil(() => printed.includes('application_1_0001'), { timeout: 60_000 });
  child.kill('SIGINT');
  const { status, stderr } = await ended;
  expect(status, stderr).toBe(130);
  expect(calls().at(-1)).toContain(accepted);
  expect(stderr).not.toContain('may still be running');
});

test.each([
  ['Invalid event TA_TOO_MANY_FETCH_FAILURE on TaskAttempt attempt_1_0001_m_000003_0', 2],
  ['Task failed task_1_0001_m_000000', 1],
])('an application that fails with "%s" is submitted %i times', async (cause, times) => {
  const body = `echo 'Job job_1_0001 failed with state FAILED due to: ${cause}'; exit 1`;
  const { ended, calls } = submit(await serveHdfs(), withOwnNode, { ...installed, 'home/bin/hadoop': script(body) });
  expect(await ended).toMatchObject({ status: 1, stderr: expect.stringContaining(cause) });
  expect(calls()).toHaveLength(times);
});

test("with no history server, an application that ended unseen is judged by YARN's word and its tasks' reports", async () => {
  const body = `echo 'Submitted application application_1_0001'
    echo 'Application state is completed. FinalApplicationStatus=SUCCEEDED. Redirecting to job history server'
    echo 'Retrying connect to server: 0.0.0.0/0.0.0.0:10020. Already tried 0 time(s)'; exec /bin/sleep 600`;
  const { stderr } = await submitted(await serveHdfs(), withOwnNode, { ...installed, 'home/bin/hadoop': script(body) });
  expect(stderr).toContain('It ended without the results of some tasks');
  expect(stderr).not.toContain('cannot reach');
});
