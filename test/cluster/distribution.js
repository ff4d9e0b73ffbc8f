// Lays Hadoop's Maven artifacts out as a distribution, once, in the user's cache.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const [pom, launcher] = ['pom.xml', 'hadoop.sh'].map((name) => fileURLToPath(new URL(name, import.meta.url)));
const stamp = createHash('sha256').update(fs.readFileSync(pom)).update(fs.readFileSync(launcher)).digest('hex');
const cache = process.env.XDG_CACHE_HOME || path.join(os.homedir(), '.cache');

export const home = path.join(cache, 'millrace', `hadoop-${stamp.slice(0, 12)}`);
export const hadoop = path.join(home, 'bin', 'hadoop');
export const jars = path.join(home, 'share/hadoop/common/lib/*');
/** Classes that are already parsed and verified, which halves the cost of starting a JVM. */
export const classArchive = path.join(home, 'classes.jsa');
/** JVMs here live for seconds, so they are set to start fast. hadoop.sh has the same. */
export const javaOptions =
  `-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:-UsePerfData -XX:SharedArchiveFile=${classArchive} ` +
  '-Djava.net.preferIPv4Stack=true --add-opens=java.base/java.lang=ALL-UNNAMED';

/** The home of a JDK of version 17 or later. */
export function findJava() {
  const java = process.env.JAVA_HOME ? path.join(process.env.JAVA_HOME, 'bin', 'java') : 'java';
  const script = '"$0" -XshowSettings:properties -version 2>&1 || true';
  const settings = execFileSync('sh', ['-c', script, java], { encoding: 'utf8' });
  if (Number(/java\.specification\.version = (\d+)/.exec(settings)?.[1]) >= 17) {
    return /java\.home = (.*)/.exec(settings)[1];
  }
  throw new Error('The cluster needs Java 17. On Debian: apt-get install openjdk-17-jdk-headless');
}

export function install() {
  if (fs.existsSync(home)) return;
  console.error(`cluster: fetching Hadoop into ${home}`);
  const draft = `${home}.${process.pid}`;
  const [common, tools] = ['common', 'tools'].map((part) => path.join(draft, 'share/hadoop', part, 'lib'));
  const copy = ['dependency:copy-dependencies', '-DincludeScope=runtime', `-DoutputDirectory=${common}`];
  try {
    execFileSync('mvn', ['--batch-mode', '--quiet', '--file', pom, ...copy], { stdio: ['ignore', 2, 2] });
    const streaming = fs.readdirSync(common).find((name) => name.startsWith('hadoop-streaming'));
    fs.mkdirSync(tools, { recursive: true });
    fs.renameSync(path.join(common, streaming), path.join(tools, streaming));
    fs.cpSync(launcher, path.join(draft, 'bin', 'hadoop'));
    fs.chmodSync(path.join(draft, 'bin', 'hadoop'), 0o755);
    fs.renameSync(draft, home);
  } catch (error) {
    throw error.path === 'mvn' ? new Error('The cluster needs Maven. On Debian: apt-get install maven') : error;
  } finally {
    fs.rmSync(draft, { recursive: true, force: true });
  }
}

/** Makes the class archive. It learns which classes matter by running one small streaming job. */
export function archiveClasses(env) {
  console.error('cluster: running a first job, to make later ones start faster');
  // Every host can see this folder.
  const lists = fs.mkdtempSync(path.join(env.HADOOP_CONF_DIR, 'classes-'));
  const record = `-Xshare:off -XX:DumpLoadedClassList=${lists}/%p`;
  const run = (command, args, more) => execFileSync(command, args, { env: { ...env, ...more }, stdio: 'pipe' });
  const tools = path.join(home, 'share/hadoop/tools/lib');
  run(hadoop, ['fs', '-put', pom, '/first-job']);
  const job = [
    ...[
      'jar',
      path.join(tools, fs.readdirSync(tools)[0]),
      '-D',
      `yarn.app.mapreduce.am.command-opts=-Xmx512m ${record}`,
    ],
    ...['-D', 'mapreduce.job.ubertask.enable=true'],
    ...['-files', pom, '-input', '/first-job', '-output', '/first-job.out', '-mapper', 'cat', '-reducer', 'wc'],
  ];
  run(hadoop, job, { HADOOP_CLIENT_OPTS: record });
  run(hadoop, ['fs', '-rm', '-r', '/first-job', '/first-job.out']);

  const lines = fs
    .readdirSync(lists)
    .flatMap((name) => fs.readFileSync(path.join(lists, name), 'utf8').split('\n').slice(0, -1));
  const classes = new Set(
    lines.filter((line) => !line.includes(' source: ')).map((line) => line.replace(/ id: \d+$/, '')),
  );
  fs.writeFileSync(path.join(lists, 'all'), `${[...classes].join('\n')}\n`);
  const draft = `${classArchive}.${process.pid}`;
  const dump = [
    '-Xshare:dump',
    `-XX:SharedClassListFile=${lists}/all`,
    `-XX:SharedArchiveFile=${draft}`,
    '-Xlog:disable',
  ];
  run(path.join(env.JAVA_HOME, 'bin', 'java'), [...dump, '-cp', jars]);
  fs.renameSync(draft, classArchive);
}
