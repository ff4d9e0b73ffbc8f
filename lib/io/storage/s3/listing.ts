// S3 has keys and no folders. A folder is what the keys that start with its name and a slash have in common.
import type { FileInfo } from '../../../core/plan/input-format.ts';
import { bucketOf, parseAddress, prefixOf, S3Error, statusOf } from './address.ts';
import { wholeAnswer, xmlAnswer } from './client.ts';
import { notS3 } from './errors.ts';

interface Page {
  Contents?: { Key: string; Size: string; LastModified: string; ETag?: string }[];
  CommonPrefixes?: { Prefix: string }[];
  EncodingType?: string;
  IsTruncated?: string;
  NextContinuationToken?: string;
}

/** Some servers quote an ETag in one place and not in another. */
export const versionOf = (etag: string | undefined): string | undefined => etag?.replaceAll('"', '');

/** A listing may give a finer time than a header can. */
const timeOf = (text = ''): number => Math.floor(Date.parse(text) / 1000) * 1000 || 0;

const folderAt = (path: string): FileInfo => ({ path, size: 0, modified: 0, isFolder: true });

/** Any page may be empty and still have others after it. */
async function* pagesOf(folder: string, query: Record<string, string>): AsyncGenerator<Page> {
  const request = { method: 'GET', address: bucketOf(folder), subject: folder } as const;
  const listing = { 'list-type': '2', 'encoding-type': 'url', prefix: prefixOf(folder), ...query };
  for (let next = {}; ; ) {
    const page = await xmlAnswer<Page>({ ...request, query: { ...listing, ...next } }, 'ListBucketResult');
    yield page;
    if (page.IsTruncated !== 'true') return;
    if (!page.NextContinuationToken)
      throw new S3Error(`The listing of ${folder} stops short, with no way to go on.`, 'NotS3');
    next = { 'continuation-token': page.NextContinuationToken };
  }
}

async function entriesOf(folder: string, query: Record<string, string>): Promise<FileInfo[]> {
  const entries: FileInfo[] = [];
  for await (const page of pagesOf(folder, query)) {
    const isEncoded = page.EncodingType === 'url';
    const addressOf = (key: string) =>
      `${bucketOf(folder)}/${isEncoded ? decodeURIComponent(key.replaceAll('+', ' ')) : key}`;
    for (const { Key, Size, LastModified, ETag } of page.Contents ?? []) {
      const modified = timeOf(LastModified);
      entries.push({ path: addressOf(Key), size: Number(Size), modified, isFolder: false, version: versionOf(ETag) });
    }
    // A folder with an empty name, as in a//b, has to keep its last slash.
    for (const { Prefix } of page.CommonPrefixes ?? [])
      entries.push(folderAt(addressOf(Prefix).replace(/(?<!\/)\/$/, '')));
  }
  return entries;
}

/** Every object at any depth. */
export const objectsUnder = (folder: string): Promise<FileInfo[]> => entriesOf(folder, {});

/** Leaves out the empty objects that consoles and Hadoop make to stand for folders. */
export async function list(folder: string): Promise<FileInfo[]> {
  const entries = await entriesOf(folder, { delimiter: '/' });
  const folders = new Set(entries.filter(({ isFolder }) => isFolder).map(({ path }) => path));
  const isPlaceholder = (path: string) => /(\/|_\$folder\$)$/.test(path) || folders.has(path);
  return entries.filter(({ path, size, isFolder }) => isFolder || size > 0 || !isPlaceholder(path));
}

async function statObject(address: string): Promise<FileInfo> {
  const { headers } = (await wholeAnswer({ method: 'HEAD', address })).response;
  const size = Number(headers['content-length']);
  if (Number.isNaN(size)) throw notS3(address);
  const modified = timeOf(headers['last-modified']);
  return { path: address, size, modified, isFolder: false, version: versionOf(headers.etag) };
}

async function statFolder(address: string): Promise<FileInfo | undefined> {
  for await (const { Contents, CommonPrefixes } of pagesOf(address, { 'max-keys': '1' }))
    if (Contents || CommonPrefixes) return folderAt(address);
  return prefixOf(address) === '' ? folderAt(address) : undefined;
}

export async function stat(address: string): Promise<FileInfo | undefined> {
  if (prefixOf(address) === parseAddress(address).key) return statFolder(address);
  try {
    const object = await statObject(address);
    return object.size > 0 ? object : ((await statFolder(address).catch(() => undefined)) ?? object);
  } catch (error) {
    const status = Number(statusOf(error));
    if (!(status < 500)) throw error;
    // No such object, or a refusal. A refusal of HEAD has no body, so the listing's answer also supplies the reason.
    const folder = await statFolder(address).catch((cause) => {
      if (cause.code !== 'AccessDenied') throw cause;
      if (status === 404) return undefined;
      throw new S3Error(`${cause.message} Without s3:ListBucket, so does a key that is missing.`, cause.code, 403);
    });
    if (folder || status === 404) return folder;
    throw error;
  }
}
