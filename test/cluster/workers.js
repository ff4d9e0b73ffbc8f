// The hosts of the three-host form: namespaces on one bridge, inside the cluster's own, which has no other interface.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { MASTER, WORKERS } from './configuration.js';

/** Off the PATH, and on every worker but the last. */
export const INSTALLED_NODE = '/opt/node/bin/node';

/** From the range that is set aside for documentation. */
const addressOf = (host) => `192.0.2.${[MASTER, ...WORKERS].indexOf(host) + 1}`;

const run = ([command, ...args]) => execFileSync(command, args, { stdio: 'pipe' });
const ip = (words, prefix = []) => run([...prefix, 'ip', ...words.split(' ')]);

/** Makes this host the master. Names are looked up in a hosts file and nowhere else. */
export function makeNetwork(folder) {
  const hosts = [MASTER, ...WORKERS].map((host) => `${addressOf(host)} ${host}\n`).join('');
  const files = {
    hosts: `127.0.0.1 localhost\n${hosts}`,
    'nsswitch.conf': 'passwd: files\ngroup: files\nhosts: files\n',
  };
  for (const [name, text] of Object.entries(files)) {
    fs.writeFileSync(path.join(folder, name), text);
    run(['mount', '--bind', path.join(folder, name), `/etc/${name}`]);
  }
  run(['hostname', MASTER]);
  ip('link add name cluster type bridge');
  ip(`address add ${addressOf(MASTER)}/24 dev cluster`);
  ip('link set dev cluster up');
}

/** Starts a host that sees only `folders`, and returns the words that run a command on it. */
export async function makeWorker(name, root, folders) {
  const script = fileURLToPath(new URL('worker.sh', import.meta.url));
  const env = { ...process.env, NODE: process.execPath, INSTALL_AT: name === WORKERS.at(-1) ? '' : INSTALLED_NODE };
  const holder = spawn('unshare', ['--net', '--uts', '--mount', 'sh', script, name, root, ...folders], {
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
    detached: true,
  });
  await Promise.race([once(holder.stdout, 'data'), once(holder, 'exit')]);
  if (holder.exitCode !== null) throw new Error(`Cannot make the host ${name}.`);

  const enter = ['nsenter', '--target', String(holder.pid), '--net'];
  ip(`link add name ${name} type veth peer name eth0 netns ${holder.pid}`);
  ip(`link set dev ${name} master cluster up`);
  ip(`address add ${addressOf(name)}/24 dev eth0`, enter);
  ip('link set dev eth0 up', enter);
  return [...enter, '--uts', '--mount', '--root', '--wd'];
}
