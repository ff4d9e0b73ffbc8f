import fs from 'node:fs';
import path from 'node:path';
import { MillraceError } from '../../core/support/errors.ts';
import { writeFully } from '../../core/support/files.ts';
import { formatSize } from '../../core/support/sizes.ts';
import { isRunning } from '../../core/workers/workspace.ts';
import { localStorage } from '../../io/storage/local/local.ts';

/** The download fails after this many attempts in a row that bring no new bytes. */
const MOST_FAILED_ATTEMPTS = 2;

/** Kept beside the bytes so far, to tell whether the server still has the same file. */
interface RemoteVersion {
  version: 1;
  url: string;
  /** A strong ETag, or else the Last-Modified date. */
  validator?: string;
  size?: number;
}

export interface DownloadOptions {
  overwrite: boolean;
  onProgress(bytes: number, total: number | undefined): void;
}

/**
 * The bytes that have arrived so far, kept so that a broken download can go on. They are in a hidden folder beside the
 * file, whose name ends in the id of the process that owns it.
 */
class PartialDownload {
  readonly bytesFile: string;
  private readonly folder: string;
  private readonly versionFile: string;

  /** Takes over any partial download of `file` whose process has ended. */
  constructor(file: string) {
    const [parent, prefix] = [path.dirname(file), `.${path.basename(file)}.download-`];
    this.folder = path.join(parent, prefix + process.pid);
    this.bytesFile = path.join(this.folder, 'bytes');
    this.versionFile = path.join(this.folder, 'origin.json');
    fs.mkdirSync(parent, { recursive: true });
    for (const name of fs.readdirSync(parent)) {
      const owner = name.startsWith(prefix) ? Number(name.slice(prefix.length)) : 0;
      if (!(owner > 0) || isRunning(owner)) continue;
      this.remove();
      fs.renameSync(path.join(parent, name), this.folder);
    }
  }

  get size(): number {
    return fs.statSync(this.bytesFile, { throwIfNoEntry: false })?.size ?? 0;
  }

  /** Undefined unless the bytes so far can be continued from `url`. */
  resumable(url: string): RemoteVersion | undefined {
    try {
      const remote: RemoteVersion = JSON.parse(fs.readFileSync(this.versionFile, 'utf8'));
      return remote.version === 1 && remote.url === url && remote.validator && this.size > 0 ? remote : undefined;
    } catch {
      return undefined;
    }
  }

  restart(remote: RemoteVersion): void {
    this.remove();
    fs.mkdirSync(this.folder);
    fs.writeFileSync(this.versionFile, JSON.stringify(remote));
  }

  remove(): void {
    fs.rmSync(this.folder, { recursive: true, force: true });
  }
}

function remoteVersionOf(url: string, { headers }: Response): RemoteVersion {
  // The length and the offsets of a compressed body are not those of the file.
  if ((headers.get('content-encoding') ?? 'identity') !== 'identity') return { version: 1, url };
  const tag = headers.get('etag');
  const validator = (tag?.startsWith('"') ? tag : headers.get('last-modified')) ?? undefined;
  const size = headers.get('content-range')?.split('/')[1] ?? headers.get('content-length');
  return { version: 1, url, validator, size: size && /^\d+$/.test(size) ? Number(size) : undefined };
}

const request = (url: string, headers = {}) => fetch(url, { headers: { 'accept-encoding': 'identity', ...headers } });

/** Requests the rest of the file. Unless the server shows that its file is unchanged, the download starts again. */
async function requestRest(url: string, partial: PartialDownload): Promise<[Response, RemoteVersion]> {
  const before = partial.resumable(url);
  let response = await request(url, before && { range: `bytes=${partial.size}-`, 'if-range': before.validator });
  if (before && (response.status === 206 || response.status === 416)) {
    const now = remoteVersionOf(url, response);
    const follows = response.headers.get('content-range')?.startsWith(`bytes ${partial.size}-`);
    if (follows && now.validator === before.validator && now.size === (before.size ?? now.size)) return [response, now];
    await response.body?.cancel();
    response = await request(url);
  }
  const isPage = response.headers.get('content-type')?.startsWith('text/html');
  if (response.status !== 200 || isPage) {
    await response.body?.cancel();
    throw new MillraceError(`the server answered ${response.status === 200 ? 'with a web page' : response.status}`);
  }
  const remote = remoteVersionOf(url, response);
  partial.restart(remote);
  return [response, remote];
}

async function fetchRest(url: string, partial: PartialDownload, { onProgress }: DownloadOptions): Promise<void> {
  const [response, { size }] = await requestRest(url, partial);
  const fd = fs.openSync(partial.bytesFile, 'a');
  let received = partial.size;
  try {
    const reader = response.body?.getReader();
    for (let chunk = await reader?.read(); chunk?.value; chunk = await reader?.read()) {
      writeFully(fd, chunk.value);
      received += chunk.value.length;
      onProgress(received, size);
    }
  } finally {
    fs.closeSync(fd);
  }
  if (received === 0) throw new MillraceError('the server sent an empty file');
  if (size !== undefined && received !== size) throw new Error(`the server sent ${received} of ${size} bytes`);
}

/** Fetches `url` into `file`, which appears only once it is whole. Goes on from where an earlier try broke off. */
export async function download(url: string, file: string, options: DownloadOptions): Promise<void> {
  const partial = new PartialDownload(file);
  for (let failed = 0, furthest = partial.size; ; ) {
    try {
      await fetchRest(url, partial, options);
      break;
    } catch (error) {
      const canResume = partial.resumable(url) !== undefined;
      failed = canResume && partial.size > furthest ? 0 : failed + 1;
      furthest = Math.max(furthest, partial.size);
      if (failed < MOST_FAILED_ATTEMPTS && !(error instanceof MillraceError)) continue;
      const { message, cause } = error as Error;
      const reason = (cause instanceof Error && cause.message) || message;
      const advice = canResume ? ` Run the command again to go on from ${formatSize(partial.size)}.` : '';
      if (!canResume) partial.remove();
      throw new MillraceError(`Could not download ${path.basename(file)} from ${url}: ${reason}.${advice}`);
    }
  }
  await localStorage.commit(file, options.overwrite, (draft) => fs.promises.rename(partial.bytesFile, draft));
  partial.remove();
}
