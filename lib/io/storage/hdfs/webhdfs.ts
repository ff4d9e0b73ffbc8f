// HDFS through its REST interface, so that neither Java nor a native library is needed.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import type { FileInfo } from '../../../core/plan/input-format.ts';
import { MillraceError } from '../../../core/support/errors.ts';
import { errorCode } from '../../../core/support/files.ts';
import { createFolder, removeFolder } from '../../../core/workers/workspace.ts';
import { remoteFile } from '../remote-file.ts';
import type { ByteRange, OpenFile, Storage } from '../storage.ts';
import { ATTEMPTS, brokeOff, pauseBeforeRetry, transfer } from './data-nodes.ts';
import { hadoopError, umask } from './hadoop-config.ts';
import { askNameNode, type Method, pathOf, type Query } from './name-node.ts';

const RENAME_ATTEMPTS = 3;

interface FileStatus {
  pathSuffix: string;
  length: number;
  modificationTime: number;
  type: string;
  owner: string;
  group: string;
  /** It lies in an encryption zone. */
  encBit?: boolean;
  /** In octal. */
  permission: string;
}

/** HDFS stopped answering during a rename, which may or may not have happened. */
class UncertainRename extends MillraceError {}

export async function ask(method: Method, address: string, query: Query): Promise<Buffer> {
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

/** Lists in one request, because LISTSTATUS_BATCH loses its place after a name that needs escaping. */
async function list(folder: string): Promise<FileInfo[]> {
  const { FileStatus: found } = await get<{ FileStatus: FileStatus[] }>(folder, { op: 'LISTSTATUS' }, 'FileStatuses');
  return found.map((status) => infoOf(`${folder.replace(/\/$/, '')}/${status.pathSuffix}`, status));
}

/** Empty if there is no such folder. */
export const listIfAny = (folder: string): Promise<FileInfo[]> =>
  list(folder).catch((error) => (errorCode(error) === 'FileNotFoundException' ? [] : Promise.reject(error)));

async function open({ path: address, size }: FileInfo, ranges?: readonly ByteRange[]): Promise<OpenFile> {
  let brokenConnections = 0;
  const request = ({ start, end }: ByteRange) =>
    transfer(address, { op: 'OPEN', offset: String(start), length: String(end - start) }, async (response) =>
      response.once('error', () => brokenConnections++),
    );
  async function waitToRetry(cause: string, times: number): Promise<void> {
    // An answer that is complete and yet short means that the file has shrunk, which no other replica would mend.
    if (brokenConnections === 0 || times >= ATTEMPTS) throw brokeOff(address, cause);
    brokenConnections--;
    await pauseBeforeRetry(times);
  }
  return remoteFile({ request, brokeOff: waitToRetry }, size, ranges);
}

/** The client applies the umask. A folder with a default access control list uses the unmasked mode instead. */
const permissionFor = (mode: number): Query => ({
  permission: (mode & ~umask()).toString(8),
  unmaskedpermission: mode.toString(8),
});

/**
 * Writes a file, and any folders above it, from bytes or from the local file of that name.
 * It replaces what is there, since an attempt that broke off leaves a part behind.
 */
export async function upload(from: string | Buffer, address: string, signal?: AbortSignal): Promise<void> {
  const body = () => (typeof from === 'string' ? fs.createReadStream(from, { signal }) : Readable.from([from]));
  await transfer(address, { op: 'CREATE', overwrite: 'true', ...permissionFor(0o666) }, buffer, body);
}

export const download = (address: string, file: string, signal?: AbortSignal): Promise<void> =>
  transfer(address, { op: 'OPEN' }, (response) => pipeline(response, fs.createWriteStream(file), { signal }));

export const readWhole = (address: string): Promise<Buffer> => transfer(address, { op: 'OPEN' }, buffer);

/** Makes the folders above it too. One that exists is left as it is. */
export async function makeFolder(address: string, mode = 0o777): Promise<void> {
  await ask('PUT', address, { op: 'MKDIRS', ...permissionFor(mode) });
}

/**
 * Renames a file or a folder that only this run would move. If `to` exists and stays, the error's code is EEXIST.
 * A name node heeds `renameoptions`. HttpFS ignores them: it answers false where it fails, and it never replaces.
 */
export async function rename(address: string, to: string, overwrite = false, attempt = 1): Promise<void> {
  const query = { op: 'RENAME', destination: pathOf(to), renameoptions: overwrite ? 'OVERWRITE' : 'NONE' };
  const answer = await ask('PUT', address, query).then(String, (error: Error) => error);
  const isDeclined = typeof answer === 'string' && /"boolean"\s*:\s*false/.test(answer);
  if (typeof answer === 'string' && !isDeclined) return;

  // A rename may take effect and lose its answer. It then fails when it is sent again, so look at what is there.
  const [source, target] = await Promise.all([stat(address), stat(to)]).catch((error) => {
    if (errorCode(error) === 'AccessControlException' && answer instanceof Error) throw answer;
    throw new UncertainRename(`It is not known whether ${address} was renamed to ${to}. ${error.message}`);
  });
  if (!source && target) return;
  if (target && !overwrite) throw hadoopError(`${to} already exists.`, 'EEXIST');
  // What was in the way may have gone since.
  const mayBeFree = source && !target && (isDeclined || errorCode(answer) === 'FileAlreadyExistsException');
  if (mayBeFree && attempt < RENAME_ATTEMPTS) return rename(address, to, overwrite, attempt + 1);
  if (isDeclined && source && target?.isFolder === false) return replace(address, to, `${address}-replaced`);
  throw answer instanceof Error
    ? answer
    : hadoopError(`HDFS would not rename ${address} to ${to}, and gave no reason.`);
}

/** Puts `address` in the place of `to` by two renames. Between them, what `to` held is in `backup`. */
async function replace(address: string, to: string, backup: string): Promise<void> {
  await rename(to, backup);
  try {
    await rename(address, to);
  } catch (error) {
    const lost = new MillraceError(`${(error as Error).message} What ${to} held is now in ${backup}.`);
    if (error instanceof UncertainRename || errorCode(error) === 'EEXIST') throw lost;
    await rename(backup, to).catch(() => Promise.reject(lost));
    throw error;
  }
  // The new result is in place, so the run has succeeded even if the backup stays.
  await remove(backup).catch(() => {});
}

/** Removes a file, or a folder with all that it holds. */
export async function remove(address: string): Promise<void> {
  await ask('DELETE', address, { op: 'DELETE', recursive: 'true' });
}

/** Removes a file or an empty folder. */
export async function removeUnlessFilled(address: string): Promise<void> {
  await ask('DELETE', address, { op: 'DELETE', recursive: 'false' }).catch((error) => {
    if (errorCode(error) !== 'PathIsNotEmptyDirectoryException' && !/is non empty/.test(error.message)) throw error;
  });
}

async function commit(
  address: string,
  overwrite: boolean,
  write: (draft: string) => Promise<void>,
  signal?: AbortSignal,
): Promise<void> {
  const folder = createFolder(os.tmpdir());
  const local = path.join(folder, 'draft');
  const remote = address.replace(/[^/]*$/, () => `.millrace-${randomUUID()}`);
  try {
    await write(local);
    try {
      await upload(local, remote, signal);
      await rename(remote, address, overwrite);
    } catch (error) {
      await remove(remote).catch(() => {});
      signal?.throwIfAborted();
      if (error instanceof MillraceError) throw error;
      throw hadoopError(
        (error as Error).message.replaceAll(remote, () => address),
        errorCode(error),
      );
    }
  } finally {
    removeFolder(folder);
  }
}

export const webhdfsStorage: Storage = { stat, list, open, commit };
