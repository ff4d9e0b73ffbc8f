// Submits streaming jobs through the `hadoop` command, and kills them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import readline from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { globSync } from 'tinyglobby';
import { MillraceError, UsageError } from '../core/support/errors.ts';
import { findHadoop, hadoopProperties } from '../io/storage/hdfs/hadoop-config.ts';
import { KERBEROS } from '../io/storage/hdfs/name-node.ts';
import { checkContainerSize, containerProperties } from './container.ts';

/** What the tasks rely on, and -D may not change. */
const FIXED = {
  'mapreduce.input.lineinputformat.linespermap': '1',
  'stream.map.output': 'rawbytes',
  'stream.reduce.input': 'rawbytes',
  'stream.reduce.output': 'rawbytes',
  'stream.non.zero.exit.is.failure': 'true',
  'mapreduce.partition.binarypartitioner.left.offset': '0',
  'mapreduce.partition.binarypartitioner.right.offset': '3',
};
const LIBRARY = 'org.apache.hadoop.mapred.lib';
/** From Hadoop's home: in Apache's layout, then in Bigtop's and those like it. */
const STREAMING_FOLDERS = ['share/hadoop/tools/lib', '.', '../hadoop-mapreduce', 'tools/lib'];
const SUBMIT_LIMIT_MS = 15_000;
const KILL_LIMIT_MS = 30_000;

export interface ClientSettings {
  memory: number;
  taskTimeout: number;
  /** What -D sets. */
  properties: Record<string, string>;
}

export interface StreamingJob {
  name: string;
  /** Put beside each task. */
  files: string[];
  /** Has a line for each mapper. */
  input: string;
  output: string;
  reducers: number;
}

function streamingJarIn(home: string): string {
  const { HADOOP_MAPRED_HOME } = process.env;
  const folders = STREAMING_FOLDERS.map((folder) => path.resolve(home, folder)).concat(HADOOP_MAPRED_HOME || []);
  const jarsIn = (cwd: string) =>
    globSync('hadoop-streaming*.jar', { cwd, absolute: true, ignore: '*-{sources,tests}.jar' });
  const jar = folders.map((folder) => jarsIn(folder).sort().at(-1)).find(Boolean);
  if (jar) return jar;
  throw new MillraceError(
    `Cannot find Hadoop Streaming in ${folders.join(' or ')}. Name it with -D millrace.streaming.jar=PATH.`,
  );
}

const asFlags = (properties: object): string[] =>
  Object.entries(properties).flatMap(([name, value]) => ['-D', `${name}=${value}`]);

/** The lines of the client's log that say what went wrong. */
export function complaintsIn(log: string[]): string {
  const isComplaint = /ERROR|Exception|Error:|failed with state|Timed out|Container .*(killed|beyond)|JAVA_HOME/;
  const lines = log.filter((line) => isComplaint.test(line) && !/^\s+at /.test(line));
  const shown = (lines.length > 0 ? lines : log).map((line) => `  ${line.replace(/^.*? (INFO|WARN|ERROR) \S+: /, '')}`);
  return [...new Set(shown)].slice(-6).join('\n');
}

/** Whether Hadoop's application master failed, and no task. That can happen when a host is lost. */
export const hasMasterFailed = (log: string[]): boolean =>
  log.some((line) => /failed with state (FAILED|ERROR) due to: (?!Task failed)/.test(line));

/** Runs Hadoop's own client for each job, and reads its log, which is all that it tells of the job's fate. */
export class StreamingClient {
  private readonly command: string;
  private readonly jar: string;
  private readonly settings: ClientSettings;
  private readonly warn: (message: string) => void;

  /** Throws if there is no Hadoop that can be used. */
  constructor(settings: ClientSettings, warn: (message: string) => void) {
    for (const name of Object.keys(settings.properties)) {
      if (/^(mapreduce\.job\.reduces|mapred\.reduce\.tasks)$/.test(name))
        throw new UsageError(`Use --reducers, not -D ${name}.`);
      if (Object.hasOwn(FIXED, name)) throw new UsageError(`-D cannot change ${name}, which Millrace relies on.`);
    }
    const found = findHadoop();
    if (!found) {
      const home = process.env.HADOOP_HOME;
      const state = home ? `there is no bin/hadoop in HADOOP_HOME (${home})` : 'HADOOP_HOME is not set';
      throw new MillraceError(`Cannot find Hadoop: ${state}, and no "hadoop" command is on PATH.`);
    }
    if (hadoopProperties().get('hadoop.security.authentication')?.toLowerCase() === 'kerberos') {
      throw new MillraceError(`This cluster ${KERBEROS}`);
    }
    this.command = found.command;
    this.jar = hadoopProperties().get('millrace.streaming.jar') ?? streamingJarIn(found.home);
    this.settings = settings;
    this.warn = warn;
  }

  /** Runs a job to its end. If `signal` aborts, it kills the application first and then throws. */
  async run(job: StreamingJob, signal: AbortSignal, onSubmit: (application: string) => void) {
    signal.throwIfAborted();
    const client = this.start(this.argumentsFor(job));
    const ended = once(client, 'close');
    const log: string[] = [];
    let application: string | undefined;
    let isStalled = false;
    /** What YARN says of an application that ended before the client could ask its master. */
    let finalStatus: string | undefined;
    for (const input of [client.stdout, client.stderr]) {
      readline.createInterface({ input }).on('line', (line) => {
        log.push(line);
        const id = /(?:Submitted application application|Running job: job)(_\d+_\d+)/.exec(line)?.[1];
        if (id && !application) {
          application = `application${id}`;
          onSubmit(application);
        }
        const server = /Retrying connect to server: (\S+)\. Already/.exec(line)?.[1];
        finalStatus ??= /FinalApplicationStatus=(\w+)\. Redirecting/.exec(line)?.[1];
        // Once the application has ended, the client asks the history server, which many clusters do not run.
        if (server && finalStatus) client.kill('SIGKILL');
        else if (server && !isStalled) this.warn(`Hadoop cannot reach ${server}, and is trying again.`);
        isStalled ||= Boolean(server);
      });
    }

    const listening = new AbortController();
    await Promise.race([ended, once(signal, 'abort', listening)]).finally(() => listening.abort());
    // Once the client has an id for the job, it may be submitting it at this very moment.
    const isSubmitting = () =>
      !application && client.exitCode === null && log.some((line) => line.includes('tokens for job'));
    for (let waited = 0; isSubmitting() && waited < SUBMIT_LIMIT_MS; waited += 50) await sleep(50);
    const hasVerdict = finalStatus || log.some((line) => /completed successfully|failed with state/.test(line));
    client.kill('SIGKILL');
    if (application && !hasVerdict) await this.kill(application);
    signal.throwIfAborted();
    return { succeeded: client.exitCode === 0 || finalStatus === 'SUCCEEDED', log };
  }

  /** The client is detached, because the terminal's Ctrl-C would end it and leave the application running. */
  private start(args: string[]) {
    const env = { ...process.env, HADOOP_ROOT_LOGGER: 'INFO,console' };
    return spawn(this.command, args, { env, stdio: ['ignore', 'pipe', 'pipe'], detached: true });
  }

  private async kill(application: string): Promise<void> {
    const flags = asFlags(this.settings.properties);
    // Hadoop 3 takes its first argument for the subcommand, and Hadoop 2 takes -D only before that.
    const forms = [['application', ...flags], ...(flags.length > 0 ? [[...flags, 'application']] : [])];
    for (const form of forms) {
      const killer = this.start(['org.apache.hadoop.yarn.client.cli.ApplicationCLI', ...form, '-kill', application]);
      for (const output of [killer.stdout, killer.stderr]) output.resume();
      const timer = setTimeout(() => killer.kill('SIGKILL'), KILL_LIMIT_MS);
      const [status] = await once(killer, 'exit');
      clearTimeout(timer);
      if (status === 0) return;
      if (status === null) break;
    }
    this.warn(`${application} may still be running. End it with: yarn application -kill ${application}`);
  }

  /** Looks for settings that would spoil any job, before the first is uploaded. */
  checkSettings(): void {
    checkContainerSize(this.settings.memory, this.settings.properties, this.warn);
    if ((hadoopProperties().get('mapreduce.framework.name') ?? 'local') !== 'local') return;
    this.warn(
      'mapreduce.framework.name is "local", so Hadoop runs every task on this machine. ' +
        'To use the cluster, add -D mapreduce.framework.name=yarn.',
    );
  }

  private argumentsFor({ name, files, input, output, reducers }: StreamingJob): string[] {
    const { memory, taskTimeout, properties: given } = this.settings;
    const properties = {
      'mapreduce.job.name': name,
      'mapreduce.task.timeout': 1000 * taskTimeout,
      ...given,
      ...containerProperties(memory, given),
      ...FIXED,
      'mapreduce.job.reduces': reducers,
    };
    const task = '/bin/sh task.sh';
    return [
      ...['jar', this.jar, ...asFlags(properties), '-files', files.join(',')],
      ...['-input', input, '-inputformat', `${LIBRARY}.NLineInputFormat`, '-mapper', task],
      ...(reducers > 0 ? ['-partitioner', `${LIBRARY}.BinaryPartitioner`, '-reducer', task] : []),
      ...['-output', output, '-outputformat', `${LIBRARY}.NullOutputFormat`],
    ];
  }
}
