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

/** Starts a count of words, or another job, in a folder with these files, where conf/ and home/ are Hadoop's. */
export function startCountingWords(flags, files = {}, environment = () => ({}), job = 'text/word-count') {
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
  return { ...startMillrace(['run', job, '--format', 'csv', ...flags], { cwd, env }), calls };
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

/** Files and folders by path, with HDFS's rules. A folder's value is its permission. */
class Namespace {
  files = new Map();
  folders = new Map([['/', '755']]);

  has = (name) => this.files.has(name) || this.folders.has(name);
  below = (name) => [...this.files.keys(), ...this.folders.keys()].filter((each) => each.startsWith(`${name}/`));

  makeFolder(name, permission = '755') {
    if (this.folders.has(name)) return;
    this.makeFolder(path.posix.dirname(name));
    this.folders.set(name, permission);
  }

  write(name, bytes) {
    this.makeFolder(path.posix.dirname(name));
    this.files.set(name, bytes);
  }

  /** With no `to`, it removes. */
  move(from, to) {
    for (const name of [from, ...this.below(from)]) {
      const entries = this.files.has(name) ? this.files : this.folders;
      if (to) entries.set(to + name.slice(from.length), entries.get(name));
      entries.delete(name);
    }
  }

  /** Gives the exception that a name node would throw, if any. */
  rename(from, to, overwrite) {
    if (!this.has(from) || !this.folders.has(path.posix.dirname(to))) return 'FileNotFoundException';
    if (this.has(to) && !(overwrite && this.files.has(to))) return 'FileAlreadyExistsException';
    return void this.move(from, to);
  }
}

/**
 * HDFS in memory, with `files` by path. Its name node sends clients to `firstReplica`, if that handler is given,
 * until they ask it to leave that out by its IP address. `requests` are those that the name node has had.
 * With `isHttpFs` it renames as that gateway does. `meddle(asked, request, response, perform)` returns true if it has answered.
 */
export async function serveHdfs(given = {}, { firstReplica, owner = 'ada', isHttpFs, meddle } = {}) {
  const space = new Namespace();
  const { files, folders } = space;
  for (const [name, text] of Object.entries(given)) space.write(name, Buffer.from(text));
  const requests = [];
  const sound = await serve(async (request, response) => {
    const { file, op, offset = 0, length = Infinity } = partsOf(request);
    if (op === 'CREATE') space.write(file, await buffer(request));
    if (op === 'CREATE') return response.writeHead(201).end();
    if (!files.has(file)) return refusing('FileNotFoundException')(request, response);
    response.end(files.get(file).subarray(Number(offset), Number(offset) + Number(length)));
  });
  const first = firstReplica ? await serve(firstReplica) : sound;
  const statusOf = (name) => ({
    pathSuffix: path.posix.basename(name),
    type: files.has(name) ? 'FILE' : 'DIRECTORY',
    length: files.get(name)?.length ?? 0,
    modificationTime: 1,
    owner,
    permission: folders.get(name),
  });

  /** Gives the body of the answer, or the name of an exception. */
  function perform({ file, op, destination, permission, renameoptions, recursive }) {
    if (op === 'RENAME' && isHttpFs) {
      const to = folders.has(destination) ? `${destination}/${path.posix.basename(file)}` : destination;
      return { boolean: !space.rename(file, to, false) };
    }
    if (op === 'RENAME') return space.rename(file, destination, renameoptions === 'OVERWRITE');
    if (op === 'DELETE' && recursive !== 'true' && space.below(file).length > 0)
      return 'PathIsNotEmptyDirectoryException';
    if (op === 'DELETE') space.move(file);
    if (op === 'MKDIRS') space.makeFolder(file, permission);
    if (op === 'DELETE' || op === 'MKDIRS') return { boolean: true };
    if (!space.has(file)) return 'FileNotFoundException';
    if (op === 'GETFILESTATUS') return { FileStatus: statusOf(file) };
    const children = space
      .below(file.replace(/^\/$/, ''))
      .filter((name) => name !== '/' && path.posix.dirname(name) === file);
    return { FileStatuses: { FileStatus: children.map(statusOf) } };
  }

  function nameNode(request, response) {
    const asked = partsOf(request);
    asked.file = path.posix.resolve(asked.file);
    requests.push(asked);
    if (meddle?.(asked, request, response, () => perform(asked))) return;
    if (asked.op === 'OPEN' || asked.op === 'CREATE') {
      const { host } = asked.excludedatanodes === '127.0.0.1' ? sound : first;
      return response.writeHead(307, { location: `http://${host}${request.url}` }).end();
    }
    const result = perform(asked);
    if (typeof result === 'string') refusing(result, `${result}: ${asked.file}`)(request, response);
    else response.end(JSON.stringify(result));
  }
  return { ...(await serve(nameNode)), nameNode, files, space, requests };
}
