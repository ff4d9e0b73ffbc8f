// Starts the daemons, runs the command and stops them. main.js starts this, and holds the other end of descriptor 3.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { configure, hasThreeHosts, NAME_NODE_WEB, RESOURCE_MANAGER_WEB, WORKERS } from './configuration.js';
import { archiveClasses, classArchive, hadoop, home } from './distribution.js';
import { makeNetwork, makeWorker } from './workers.js';

const NAME_NODE = 'org.apache.hadoop.hdfs.server.namenode.NameNode';
const NODE_MANAGER = 'org.apache.hadoop.yarn.server.nodemanager.NodeManager';
const RESOURCE_MANAGER = 'org.apache.hadoop.yarn.server.resourcemanager.ResourceManager';
const DATA_NODE = 'org.apache.hadoop.hdfs.server.datanode.DataNode';
const START_LIMIT_MS = 600_000;
const STOP_LIMIT_MS = 30_000;

const [folder, command, ...args] = process.argv.slice(2);
const env = {
  ...process.env,
  HADOOP_HOME: home,
  HADOOP_CONF_DIR: configure(folder),
  PATH: [path.dirname(hadoop), path.dirname(process.execPath), process.env.PATH].join(path.delimiter),
  // Process ids mean something else in here, so temporary files that name their owner are kept apart.
  TMPDIR: fs.mkdtempSync(path.join(folder, 'tmp-')),
};
const daemons = new Map();
let running;

const logOf = (name) => path.join(folder, `${name}.log`);

/** `node` names the folder of its files, and `enter` is the words that run a command on its host. */
function startDaemon(name, mainClass, { node, enter = [], environment = env }) {
  const log = fs.openSync(logOf(name), 'w');
  const HADOOP_CLIENT_OPTS = `-Dnode=${node} -Djava.io.tmpdir=${environment.TMPDIR}`;
  const [program, ...words] = [...enter, hadoop, mainClass];
  // Detached, so that Ctrl-C leaves the command a cluster to tidy up on.
  daemons.set(
    name,
    spawn(program, words, { env: { ...environment, HADOOP_CLIENT_OPTS }, stdio: ['ignore', log, log], detached: true }),
  );
}

function startOnThisHost() {
  startDaemon('data-node', DATA_NODE, { node: 'worker1' });
  for (const node of WORKERS.slice(0, 2)) startDaemon(`node-manager-${node}`, NODE_MANAGER, { node });
}

async function startOnWorkers() {
  const { JAVA_HOME, HADOOP_HOME, HADOOP_CONF_DIR } = env;
  const environment = { JAVA_HOME, HADOOP_HOME, HADOOP_CONF_DIR, PATH: '/usr/bin:/bin', TMPDIR: '/tmp' };
  for (const node of WORKERS) {
    const own = path.join(folder, node);
    fs.mkdirSync(own);
    const visible = [JAVA_HOME, HADOOP_HOME, HADOOP_CONF_DIR, own];
    const enter = await makeWorker(node, path.join(folder, `${node}-root`), visible);
    startDaemon(`data-node-${node}`, DATA_NODE, { node, enter, environment });
    startDaemon(`node-manager-${node}`, NODE_MANAGER, { node, enter, environment });
  }
}

async function isReady() {
  const ask = async (address) => (await fetch(`http://${address}`)).json();
  const started = (kind) => [...daemons.keys()].filter((name) => name.startsWith(kind)).length;
  const { beans } = await ask(`${NAME_NODE_WEB}/jmx?qry=Hadoop:service=NameNode,name=NameNodeInfo`);
  const { clusterMetrics } = await ask(`${RESOURCE_MANAGER_WEB}/ws/v1/cluster/metrics`);
  const dataNodes = Object.values(JSON.parse(beans[0].LiveNodes)).filter(({ capacity }) => capacity > 0);
  return dataNodes.length === started('data-node') && clusterMetrics.activeNodes === started('node-manager');
}

async function start() {
  if (hasThreeHosts) makeNetwork(folder);
  const asMaster = { ...env, HADOOP_CLIENT_OPTS: '-Dnode=master' };
  execFileSync(hadoop, [NAME_NODE, '-format', '-nonInteractive'], { env: asMaster, stdio: 'pipe' });
  startDaemon('name-node', NAME_NODE, { node: 'master' });
  startDaemon('resource-manager', RESOURCE_MANAGER, { node: 'master' });
  await (hasThreeHosts ? startOnWorkers() : startOnThisHost());
  while (!(await isReady().catch(() => false))) {
    for (const [name, { exitCode, signalCode }] of daemons) {
      if ((exitCode ?? signalCode) === null) continue;
      throw new Error(`The ${name} stopped. Its log ends:\n${fs.readFileSync(logOf(name), 'utf8').slice(-4000)}`);
    }
    if (performance.now() > START_LIMIT_MS) throw new Error('The daemons were not ready in time.');
    await sleep(250);
  }
  if (!fs.existsSync(classArchive)) archiveClasses(env);
}

process.on('exit', () => {
  for (const child of [running, ...daemons.values()]) child?.kill('SIGKILL');
  // The workers' roots have the system's folders mounted in them, but only in their own namespaces.
  fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
});
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
new net.Socket({ fd: 3 }).resume().on('close', () => {
  running?.kill('SIGTERM');
  setTimeout(() => process.exit(130), running ? STOP_LIMIT_MS : 0);
});

try {
  await start();
  console.error(`cluster: HDFS and YARN are up, with logs in ${folder}`);
  const MILLRACE_CLUSTER_PIDS = JSON.stringify(Object.fromEntries([...daemons].map(([name, { pid }]) => [name, pid])));
  running = spawn(command, args, { env: { ...env, MILLRACE_CLUSTER_PIDS }, stdio: 'inherit' });
  const [status, signal] = await once(running, 'exit');
  process.exit(status ?? 128 + os.constants.signals[signal]);
} catch (error) {
  console.error(`cluster: ${error.message}`);
  process.exit(1);
}
