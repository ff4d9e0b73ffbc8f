// npm run cluster -- [--three-hosts] <command>: runs the command beside real HDFS and YARN daemons, and then stops them.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { findJava, install } from './distribution.js';

/**
 * On Linux, a command line that gives what follows it a network with only loopback, since some of Hadoop's servers
 * listen on every address. It gets its own process ids too, so that no container can outlive it.
 */
function isolation() {
  if (process.platform !== 'linux') return [];
  const flags = ['--net', '--uts', '--pid', '--fork', '--kill-child', '--mount-proc'];
  const setUp = 'trap : INT TERM HUP; ip link set lo up && hostname localhost && "$@"; exit $?';
  const words = ['unshare', ...(process.getuid() === 0 ? [] : ['--map-root-user']), ...flags, 'sh', '-c', setUp, 'sh'];
  const trial = spawnSync(words[0], [...words.slice(1), 'true'], { encoding: 'utf8' });
  if (trial.status === 0) return words;
  throw new Error(
    `Cannot make a network namespace, which takes unshare and ip (iproute2): ${trial.error ?? trial.stderr}`,
  );
}

async function main(words) {
  const hasThreeHosts = words[0] === '--three-hosts';
  const command = words.slice(Number(hasThreeHosts));
  if (command.length === 0) {
    console.error('Usage: npm run cluster -- [--three-hosts] <command> [arguments]');
    return 2;
  }
  if (hasThreeHosts && process.platform !== 'linux') throw new Error('Three hosts take Linux, for its namespaces.');
  const env = { ...process.env, JAVA_HOME: findJava(), MILLRACE_CLUSTER_HOSTS: hasThreeHosts ? '3' : '1' };
  const inside = [...isolation(), process.execPath, fileURLToPath(new URL('daemons.js', import.meta.url))];
  install();
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'millrace-cluster-'));
  // The cluster stops when the pipe closes, so it does even if this process is killed.
  const child = spawn(inside[0], [...inside.slice(1), folder, ...command], { env, stdio: [0, 1, 2, 'pipe'] });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => child.stdio[3].destroy());
  const [status] = await once(child, 'exit');
  fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  return status ?? 1;
}

process.exit(
  await main(process.argv.slice(2)).catch((error) => {
    console.error(`cluster: ${error.message}`);
    return 1;
  }),
);
