import type { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { InputError } from '../../../core/support/errors.ts';
import { KB } from '../../../core/support/sizes.ts';
import { remoteFile } from '../remote-file.ts';
import type { ByteRange, OpenFile, ReadIntent } from '../storage.ts';
import { S3Error, statusOf } from './address.ts';
import { backOff, s3Client, streamedAnswer, wholeAnswer } from './client.ts';
import { stat, versionOf } from './listing.ts';
import type { S3Request } from './send.ts';

/** A file's format, encoding and header are each found from its first bytes, so those are fetched once and kept. */
const HEAD_BYTES = 64 * KB;
const HEADS_KEPT = 64;

const changedError = (address: string, how: string): InputError =>
  new InputError(`${address} ${how} during the run. Run the job again once it is at rest.`);

/** One version of an object. Reading any other is an error. */
class PinnedObject {
  private readonly address: string;
  private readonly size: number;
  private readonly version?: string;

  constructor(address: string, size: number, version?: string) {
    this.address = address;
    this.size = size;
    this.version = version;
  }

  async request(range: ByteRange): Promise<Readable> {
    try {
      if (range.end <= HEAD_BYTES) return Readable.from([(await this.head()).subarray(range.start, range.end)]);
      return this.checked(await streamedAnswer(this.requestFor(range)), range);
    } catch (error) {
      if (statusOf(error) === 404) throw changedError(this.address, 'was removed');
      throw statusOf(error) === 412 || statusOf(error) === 416 ? changedError(this.address, 'changed') : error;
    }
  }

  async brokeOff(cause: string, times: number): Promise<void> {
    if (times < (await s3Client()).settings.attempts) return backOff(times);
    throw new S3Error(`The transfer of ${this.address} broke off ${times} times in a row (${cause}).`, 'ECONNRESET');
  }

  private async head(): Promise<Buffer> {
    const { heads } = await s3Client();
    const id = `${this.version} ${this.address}`;
    const kept = heads.get(id);
    if (kept) return kept;
    const range = { start: 0, end: Math.min(this.size, HEAD_BYTES) };
    const { response, body } = await wholeAnswer(this.requestFor(range));
    this.checked(response, range);
    if (body.length !== range.end) throw changedError(this.address, 'changed');
    if (this.version) heads.set(id, body);
    if (heads.size > HEADS_KEPT) heads.delete(heads.keys().next().value as string);
    return body;
  }

  private requestFor({ start, end }: ByteRange): S3Request {
    const headers = { Range: `bytes=${start}-${end - 1}`, ...(this.version && { 'If-Match': `"${this.version}"` }) };
    return { method: 'GET', address: this.address, headers };
  }

  /** Not every server that speaks S3 heeds If-Match or Range. */
  private checked(response: IncomingMessage, { start, end }: ByteRange): IncomingMessage {
    const { etag, 'content-length': length } = response.headers;
    const given = response.headers['content-range'] ?? `bytes 0-${Number(length) - 1}/${length}`;
    const isSame = !(etag && this.version) || versionOf(etag) === this.version;
    if (isSame && given === `bytes ${start}-${end - 1}/${this.size}`) return response;
    response.destroy();
    if (!isSame || !given.endsWith(`/${this.size}`)) throw changedError(this.address, 'changed');
    throw new S3Error(`The server did not send the range of ${this.address} that was asked for.`, 'NotS3');
  }
}

export async function open(address: string, intent: ReadIntent = {}): Promise<OpenFile> {
  const { size, version } = intent.size === undefined ? ((await stat(address)) ?? intent) : intent;
  if (size === undefined) throw changedError(address, 'was removed');
  return remoteFile(new PinnedObject(address, size, version), size, intent.ranges);
}
