// Starts the daemons, runs the command and stops them. main.js starts this, and holds the other end of descriptor 3.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { configure, NAME_NODE_WEB, RESOURCE_MANAGER_WEB } from './configuration.js';
import { archiveClasses, classArchive, hadoop, home } from './distribution.js';

const NAME_NODE = 'org.apache.hadoop.hdfs.server.namenode.NameNode';
const NODE_MANAGER = 'org.apache.hadoop.yarn.server.nodemanager.NodeManager';
const DAEMONS = {
  'name-node': NAME_NODE,
  'resource-manager': 'org.apache.hadoop.yarn.server.resourcemanager.ResourceManager',
  'data-node': 'org.apache.hadoop.hdfs.server.datanode.DataNode',
  'node-manager-1': NODE_MANAGER,
  'node-manager-2': NODE_MANAGER,
};
const START_LIMIT_MS = 300_000;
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

function startDaemon(name, mainClass) {
  const log = fs.openSync(logOf(name), 'w');
  const HADOOP_CLIENT_OPTS = `-Dnode=${name} -Djava.io.tmpdir=${env.TMPDIR}`;
  // Detached, so that Ctrl-C leaves the command a cluster to tidy up on.
  daemons.set(
    name,
    spawn(hadoop, [mainClass], { env: { ...env, HADOOP_CLIENT_OPTS }, stdio: ['ignore', log, log], detached: true }),
  );
}

async function isReady() {
  const ask = async (address) => (await fetch(`http://${address}`)).json();
  const { beans } = await ask(`${NAME_NODE_WEB}/jmx?qry=Hadoop:service=NameNode,name=FSNamesystemState`);
  const { clusterMetrics } = await ask(`${RESOURCE_MANAGER_WEB}/ws/v1/cluster/metrics`);
  return beans[0].NumLiveDataNodes === 1 && beans[0].CapacityTotal > 0 && clusterMetrics.activeNodes === 2;
}

async function start() {
  execFileSync(hadoop, [NAME_NODE, '-format', '-nonInteractive'], { env, stdio: 'pipe' });
  for (const [name, mainClass] of Object.entries(DAEMONS)) startDaemon(name, mainClass);
  while (!(await isReady().catch(() => false))) {
    for (const [name, { exitCode, signalCode }] of daemons) {
      if ((exitCode ?? signalCode) === null) continue;
      throw new Error(`The ${name} stopped. Its log ends:\n${fs.readFileSync(logOf(name), 'utf8').slice(-4000)}`);
    }
    if (performance.now() > START_LIMIT_MS) throw new Error('The daemons were not ready in time.');
    await sleep(250);
  }
  if (!fs.existsSync(classArchive)) archiveClasses(folder, env);
}

process.on('exit', () => {
  for (const child of [running, ...daemons.values()]) child?.kill('SIGKILL');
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
  running = spawn(command, args, { env, stdio: 'inherit' });
  const [status, signal] = await once(running, 'exit');
  process.exit(status ?? 128 + os.constants.signals[signal]);
} catch (error) {
  console.error(`cluster: ${error.message}`);
  process.exit(1);
}
