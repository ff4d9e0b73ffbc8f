// Runs S3Proxy on loopback while the tests last. It keeps its objects in memory.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { cache, jar } from './fetch.js';

const keys = { AWS_ACCESS_KEY_ID: 'MADEUPKEY', AWS_SECRET_ACCESS_KEY: 'made-up-secret' };

async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

export default async function start({ provide }) {
  const endpoint = `http://127.0.0.1:${await freePort()}`;
  const properties = {
    's3proxy.endpoint': endpoint,
    's3proxy.authorization': 'aws-v4',
    's3proxy.identity': keys.AWS_ACCESS_KEY_ID,
    's3proxy.credential': keys.AWS_SECRET_ACCESS_KEY,
    's3proxy.ignore-unknown-headers': true,
    'jclouds.provider': 'transient',
  };
  // Two suites may run at once, each with a server of its own.
  const folder = fs.mkdtempSync(path.join(cache, 'server-'));
  const file = path.join(folder, 's3proxy.properties');
  fs.writeFileSync(
    file,
    Object.entries(properties)
      .map(([name, value]) => `${name}=${value}\n`)
      .join(''),
  );
  const java = process.env.JAVA_HOME ? path.join(process.env.JAVA_HOME, 'bin', 'java') : 'java';
  const log = fs.openSync(path.join(folder, 's3proxy.log'), 'w');
  const words = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Xmx2g', '-jar', jar, '--properties', file];
  const server = spawn(java, words, { stdio: ['ignore', log, log] });
  const stop = () => void server.kill('SIGKILL');
  process.once('exit', stop);
  for (let tries = 0; !(await fetch(endpoint).catch(() => undefined)); tries++) {
    if (server.exitCode !== null || tries === 600) throw new Error(`S3Proxy did not start. See ${folder}/s3proxy.log.`);
    await setTimeout(200);
  }
  provide('s3', { ...keys, AWS_ENDPOINT_URL: endpoint });
  return () => {
    stop();
    fs.rmSync(folder, { recursive: true });
  };
}
