// Stand-ins for Hadoop that need no Java: WebHDFS servers on loopback, site files and a `hadoop` command.
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished } from 'vitest';
import { folderWith, startMillrace } from '../support.js';

export const property = (name, value, more = '') =>
  `<property><name>${name}</name><value>${value}</value>${more}</property>`;

/** A site file with these properties, and then `more`. */
export const site = (properties, more = '') => {
  const each = Object.entries(properties).map(([name, value]) => property(name, value));
  return `<?xml version="1.0"?><configuration xmlns:xi="http://www.w3.org/2001/XInclude">${each.join('')}${more}</configuration>`;
};

export const variable = (name) => '$'.concat(`{${name}}`);

/** Starts a count of words, in a folder with these files, where conf/ and home/ are Hadoop's. */
export function startCountingWords(flags, files = {}, environment = () => ({})) {
  const cwd = folderWith({ 'a.txt': 'one two', 'conf/.keep': '', ...files });
  for (const name of Object.keys(files)) if (name.endsWith('bin/hadoop')) fs.chmodSync(path.join(cwd, name), 0o755);
  const env = {
    PATH: cwd,
    HADOOP_HOME: path.join(cwd, 'home'),
    HADOOP_CONF_DIR: path.join(cwd, 'conf'),
    HADOOP_USER_NAME: 'ada',
    CALLS: path.join(cwd, 'calls'),
    ...environment(cwd),
  };
  const calls = () => (fs.existsSync(env.CALLS) ? fs.readFileSync(env.CALLS, 'utf8').trim().split('\n') : []);
  return { ...startMillrace(['run', 'text/word-count', '--format', 'csv', ...flags], { cwd, env }), calls };
}

export const countWords = (...given) => startCountingWords(...given).ended;

export async function expectFailure(running, message, status = 1) {
  const ended = await running;
  expect(ended.stderr).toContain(message);
  expect(ended.stderr).not.toMatch(/^\s+at /m);
  expect([ended.status, ended.stdout]).toEqual([status, '']);
}

export async function serve(handle, port = 0, address = '127.0.0.1') {
  const server = http.createServer(handle).listen(port, address);
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { server, host: `${address}:${server.address().port}` };
}

export const hangingUp = (request) => request.socket.destroy();

export const refusing = (exception, message) => (_, response) =>
  response.writeHead(403).end(JSON.stringify({ RemoteException: { exception, message } }));

function partsOf(request) {
  const { pathname, searchParams } = new URL(request.url, 'http://stand-in');
  return { file: decodeURIComponent(pathname.slice('/webhdfs/v1'.length)), ...Object.fromEntries(searchParams) };
}

/**
 * HDFS in memory, with `files` by path. Its name node sends clients to `firstReplica`, if that handler is given,
 * until they ask it to leave that out by its IP address. `requests` are those that the name node has had.
 */
export async function serveHdfs(given = {}, { firstReplica, owner = 'ada' } = {}) {
  const files = new Map(Object.entries(given).map(([name, text]) => [name, Buffer.from(text)]));
  const folders = new Map();
  const requests = [];
  const sound = await serve(async (request, response) => {
    const { file, op, offset = 0, length = Infinity } = partsOf(request);
    if (op === 'OPEN') return response.end(files.get(file).subarray(Number(offset), Number(offset) + Number(length)));
    files.set(file, await buffer(request));
    response.writeHead(201).end();
  });
  const first = firstReplica ? await serve(firstReplica) : sound;

  function nameNode(request, response) {
    const { file, op, excludedatanodes, destination, permission } = partsOf(request);
    requests.push(partsOf(request));
    if (op === 'OPEN' || op === 'CREATE') {
      const { host } = excludedatanodes === '127.0.0.1' ? sound : first;
      return response.writeHead(307, { location: `http://${host}${request.url}` }).end();
    }
    if (op === 'MKDIRS' && !folders.has(file)) folders.set(file, permission);
    if (op === 'RENAME') files.set(destination, files.get(file));
    if (op === 'RENAME' || op === 'DELETE') files.delete(file);
    if (request.method !== 'GET') return response.end('{}');
    if (op === 'LISTSTATUS' || !(files.has(file) || folders.has(file)))
      return refusing('FileNotFoundException', `File does not exist: ${file}`)(request, response);
    const type = files.has(file) ? 'FILE' : 'DIRECTORY';
    const length = files.get(file)?.length ?? 0;
    response.end(
      JSON.stringify({ FileStatus: { length, modificationTime: 1, type, owner, permission: folders.get(file) } }),
    );
  }
  return { ...(await serve(nameNode)), nameNode, files, requests };
}
