import fs from 'node:fs';
import path from 'node:path';
import { isRunning, localStorage, writeFully } from '../../storage/local/local.ts';
import { MillraceError } from '../../support/errors.ts';
import { formatSize } from '../../support/sizes.ts';

/** Tries in a row that may bring no new byte. */
const PATIENCE = 2;

/** Kept beside the bytes so far, to tell whether the server still has the same file. */
interface Origin {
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

/** An unfinished download: a hidden folder, named after the process that owns it. */
class Unfinished {
  readonly folder: string;
  readonly bytes: string;
  private readonly note: string;

  /** Takes over what a process that has ended left of `file`, if anything. */
  constructor(file: string) {
    const [parent, prefix] = [path.dirname(file), `.${path.basename(file)}.download-`];
    this.folder = path.join(parent, prefix + process.pid);
    this.bytes = path.join(this.folder, 'bytes');
    this.note = path.join(this.folder, 'origin.json');
    fs.mkdirSync(parent, { recursive: true });
    for (const name of fs.readdirSync(parent)) {
      const owner = name.startsWith(prefix) ? Number(name.slice(prefix.length)) : 0;
      if (!(owner > 0) || isRunning(owner)) continue;
      this.remove();
      fs.renameSync(path.join(parent, name), this.folder);
    }
  }

  get size(): number {
    return fs.statSync(this.bytes, { throwIfNoEntry: false })?.size ?? 0;
  }

  /** Undefined unless the bytes so far can be continued from `url`. */
  resumable(url: string): Origin | undefined {
    try {
      const origin: Origin = JSON.parse(fs.readFileSync(this.note, 'utf8'));
      return origin.version === 1 && origin.url === url && origin.validator && this.size > 0 ? origin : undefined;
    } catch {
      return undefined;
    }
  }

  restart(origin: Origin): void {
    this.remove();
    fs.mkdirSync(this.folder);
    fs.writeFileSync(this.note, JSON.stringify(origin));
  }

  remove(): void {
    fs.rmSync(this.folder, { recursive: true, force: true });
  }
}

function originOf(url: string, { headers }: Response): Origin {
  // The length and the offsets of a compressed body are not those of the file.
  if ((headers.get('content-encoding') ?? 'identity') !== 'identity') return { version: 1, url };
  const tag = headers.get('etag');
  const validator = (tag?.startsWith('"') ? tag : headers.get('last-modified')) ?? undefined;
  const size = headers.get('content-range')?.split('/')[1] ?? headers.get('content-length');
  return { version: 1, url, validator, size: size && /^\d+$/.test(size) ? Number(size) : undefined };
}

const request = (url: string, headers = {}) => fetch(url, { headers: { 'accept-encoding': 'identity', ...headers } });

/** A response whose body follows the bytes so far. Those are dropped unless the server shows that its file is the same. */
async function open(url: string, unfinished: Unfinished): Promise<[Response, Origin]> {
  const before = unfinished.resumable(url);
  let response = await request(url, before && { range: `bytes=${unfinished.size}-`, 'if-range': before.validator });
  if (before && (response.status === 206 || response.status === 416)) {
    const now = originOf(url, response);
    const follows = response.headers.get('content-range')?.startsWith(`bytes ${unfinished.size}-`);
    if (follows && now.validator === before.validator && now.size === (before.size ?? now.size)) return [response, now];
    await response.body?.cancel();
    response = await request(url);
  }
  const isPage = response.headers.get('content-type')?.startsWith('text/html');
  if (response.status !== 200 || isPage) {
    await response.body?.cancel();
    throw new MillraceError(`the server answered ${response.status === 200 ? 'with a web page' : response.status}`);
  }
  const origin = originOf(url, response);
  unfinished.restart(origin);
  return [response, origin];
}

async function fetchRest(url: string, unfinished: Unfinished, { onProgress }: DownloadOptions): Promise<void> {
  const [response, { size }] = await open(url, unfinished);
  const fd = fs.openSync(unfinished.bytes, 'a');
  let received = unfinished.size;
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
  const unfinished = new Unfinished(file);
  for (let fruitless = 0, furthest = unfinished.size; ; ) {
    try {
      await fetchRest(url, unfinished, options);
      break;
    } catch (error) {
      const canResume = unfinished.resumable(url) !== undefined;
      fruitless = canResume && unfinished.size > furthest ? 0 : fruitless + 1;
      furthest = Math.max(furthest, unfinished.size);
      if (fruitless < PATIENCE && !(error instanceof MillraceError)) continue;
      const { message, cause } = error as Error;
      const reason = (cause instanceof Error && cause.message) || message;
      const advice = canResume ? ` Run the command again to go on from ${formatSize(unfinished.size)}.` : '';
      if (!canResume) unfinished.remove();
      throw new MillraceError(`Could not download ${path.basename(file)} from ${url}: ${reason}.${advice}`);
    }
  }
  await localStorage.commit(file, options.overwrite, (draft) => fs.promises.rename(unfinished.bytes, draft));
  unfinished.remove();
}
