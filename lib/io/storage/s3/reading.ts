import type { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import type { FileInfo } from '../../../core/plan/input-format.ts';
import { KB } from '../../../core/support/sizes.ts';
import { remoteFile } from '../remote-file.ts';
import { type ByteRange, changedError, type OpenFile } from '../storage.ts';
import { S3Error, statusOf } from './address.ts';
import { backOff, s3Client, streamedAnswer, wholeAnswer } from './client.ts';
import { versionOf } from './listing.ts';
import type { S3Request } from './send.ts';

/** A file's format, encoding and header are each found from its first bytes, so those are fetched once and kept. */
const HEAD_BYTES = 64 * KB;
const HEADS_KEPT = 64;

/** Opens the version of an object that was found. Reading any other is an error. */
export async function open(
  { path: address, size, version }: FileInfo,
  ranges?: readonly ByteRange[],
): Promise<OpenFile> {
  async function request(range: ByteRange): Promise<Readable> {
    try {
      if (range.end <= HEAD_BYTES) return Readable.from([(await head()).subarray(range.start, range.end)]);
      return checked(await streamedAnswer(requestFor(range)), range);
    } catch (error) {
      if (statusOf(error) === 404) throw changedError(address, 'was removed');
      throw statusOf(error) === 412 || statusOf(error) === 416 ? changedError(address) : error;
    }
  }

  async function brokeOff(cause: string, times: number): Promise<void> {
    if (times < (await s3Client()).settings.attempts) return backOff(times);
    throw new S3Error(`The transfer of ${address} broke off ${times} times in a row (${cause}).`, 'ECONNRESET');
  }

  async function head(): Promise<Buffer> {
    const { heads } = await s3Client();
    const id = `${version} ${address}`;
    const kept = heads.get(id);
    if (kept) return kept;
    const range = { start: 0, end: Math.min(size, HEAD_BYTES) };
    const { response, body } = await wholeAnswer(requestFor(range));
    checked(response, range);
    if (body.length !== range.end) throw changedError(address);
    if (version) heads.set(id, body);
    if (heads.size > HEADS_KEPT) heads.delete(heads.keys().next().value as string);
    return body;
  }

  function requestFor({ start, end }: ByteRange): S3Request {
    const headers = { Range: `bytes=${start}-${end - 1}`, ...(version && { 'If-Match': `"${version}"` }) };
    return { method: 'GET', address, headers };
  }

  /** Not every server that speaks S3 heeds If-Match or Range. */
  function checked(response: IncomingMessage, { start, end }: ByteRange): IncomingMessage {
    const { etag, 'content-length': length } = response.headers;
    const given = response.headers['content-range'] ?? `bytes 0-${Number(length) - 1}/${length}`;
    const isSame = !(etag && version) || versionOf(etag) === version;
    if (isSame && given === `bytes ${start}-${end - 1}/${size}`) return response;
    response.destroy();
    if (!isSame || !given.endsWith(`/${size}`)) throw changedError(address);
    throw new S3Error(`The server did not send the range of ${address} that was asked for.`, 'NotS3');
  }

  return remoteFile({ request, brokeOff }, size, ranges);
}
