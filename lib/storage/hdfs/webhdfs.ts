// HDFS through its REST interface, so that neither Java nor a native library is needed.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { errorCode } from '../local/local.ts';
import { remoteFile } from '../remote-file.ts';
import type { FileInfo, OpenFile, ReadIntent, Storage } from '../storage.ts';
import { ATTEMPTS, brokeOff, pauseBeforeRetry, transfer } from './data-nodes.ts';
import { hadoopError } from './hadoop-config.ts';
import { askNameNode, type Method, pathOf, type Query } from './name-node.ts';

interface FileStatus {
  pathSuffix: string;
  length: number;
  modificationTime: number;
  type: string;
  owner: string;
  /** In octal. */
  permission: string;
}

async function ask(method: Method, address: string, query: Query): Promise<Buffer> {
  return buffer(await askNameNode(method, address, query)).catch((error) => {
    throw brokeOff(address, error.message);
  });
}

async function get<Answer>(address: string, query: Query, field: string): Promise<Answer> {
  const body = String(await ask('GET', address, query));
  if (body.startsWith('{') && body.includes(`"${field}"`)) return JSON.parse(body)[field];
  throw hadoopError(`${address}: the server did not answer as WebHDFS does.`);
}

function infoOf(address: string, { length, modificationTime, type }: FileStatus): FileInfo {
  return { path: address, size: length, modified: modificationTime, isFolder: type === 'DIRECTORY' };
}

export const statusOf = (address: string): Promise<FileStatus> =>
  get<FileStatus>(address, { op: 'GETFILESTATUS' }, 'FileStatus');

async function stat(address: string): Promise<FileInfo | undefined> {
  try {
    return infoOf(address, await statusOf(address));
  } catch (error) {
    const isUnderFile = /is not a directory/.test((error as Error).message);
    if (errorCode(error) === 'FileNotFoundException' || isUnderFile) return undefined;
    throw error;
  }
}

/** In one request: LISTSTATUS_BATCH loses its place after a name that needs escaping. */
async function list(folder: string): Promise<FileInfo[]> {
  const { FileStatus: found } = await get<{ FileStatus: FileStatus[] }>(folder, { op: 'LISTSTATUS' }, 'FileStatuses');
  return found.map((status) => infoOf(`${folder.replace(/\/$/, '')}/${status.pathSuffix}`, status));
}

async function open(address: string, { size, ranges }: ReadIntent = {}): Promise<OpenFile> {
  let brokenConnections = 0;
  return remoteFile(
    {
      request: ({ start, end }) =>
        transfer(address, { op: 'OPEN', offset: String(start), length: String(end - start) }, async (response) =>
          response.once('error', () => brokenConnections++),
        ),
      async brokeOff(cause, times) {
        // An answer that is complete and yet short means that the file has shrunk, which no other replica would mend.
        if (brokenConnections === 0 || times >= ATTEMPTS) throw brokeOff(address, cause);
        brokenConnections--;
        await pauseBeforeRetry(times);
      },
    },
    size ?? (await statusOf(address)).length,
    ranges,
  );
}

/**
 * Writes a file, and any folders above it, from bytes or from the local file of that name.
 * It replaces what is there, since an attempt that broke off leaves a part behind.
 */
export async function upload(from: string | Buffer, address: string, signal?: AbortSignal): Promise<void> {
  const body = () => (typeof from === 'string' ? fs.createReadStream(from, { signal }) : Readable.from([from]));
  await transfer(address, { op: 'CREATE', overwrite: 'true' }, buffer, body);
}

export const download = (address: string, file: string, signal?: AbortSignal): Promise<void> =>
  transfer(address, { op: 'OPEN' }, (response) => pipeline(response, fs.createWriteStream(file), { signal }));

export const readWhole = (address: string): Promise<Buffer> => transfer(address, { op: 'OPEN' }, buffer);

/** Makes the folders above it too. One that exists is left as it is. */
export async function makeFolder(address: string, permission = '755'): Promise<void> {
  await ask('PUT', address, { op: 'MKDIRS', permission });
}

/** With options, a rename is atomic, fails with an exception, and never moves a file into a folder of that name. */
export async function rename(address: string, to: string, overwrite = false): Promise<void> {
  await ask('PUT', address, { op: 'RENAME', destination: pathOf(to), renameoptions: overwrite ? 'OVERWRITE' : 'NONE' });
}

/** Removes a file, or a folder with all that it holds. */
export async function remove(address: string): Promise<void> {
  await ask('DELETE', address, { op: 'DELETE', recursive: 'true' });
}

async function commit(
  address: string,
  overwrite: boolean,
  write: (draft: string) => Promise<void>,
  signal?: AbortSignal,
): Promise<void> {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'millrace-upload-'));
  const discard = () => fs.rmSync(folder, { recursive: true, force: true });
  const local = path.join(folder, 'draft');
  const remote = address.replace(/[^/]*$/, () => `.millrace-${randomUUID()}`);
  process.once('exit', discard);
  try {
    await write(local);
    try {
      await upload(local, remote, signal);
      await rename(remote, address, overwrite);
    } catch (error) {
      await remove(remote).catch(() => {});
      signal?.throwIfAborted();
      throw hadoopError(
        (error as Error).message.replaceAll(remote, () => address),
        errorCode(error),
      );
    }
  } finally {
    process.off('exit', discard);
    discard();
  }
}

export const webhdfsStorage: Storage = { stat, list, open, commit };
