// An object appears only when its one PUT, or the completion of its upload in parts, succeeds.
import fs from 'node:fs';
import { mapSideBySide } from '../../support/side-by-side.ts';
import { MB } from '../../support/sizes.ts';
import { S3Error, statusOf } from './address.ts';
import { wholeAnswer, xmlAnswer } from './client.ts';
import type { FileStretch } from './send.ts';

const PART_BYTES = 8 * MB;
const MOST_PARTS = 10_000;
const PARTS_AT_ONCE = 4;
/** Names the draft that an object came from. */
const DRAFT_HEADER = 'x-amz-meta-millrace-draft';

export interface Target {
  address: string;
  draftId: string;
}

/** Parts that S3 holds, unseen, until they are completed or aborted. */
export interface Upload {
  uploadId: string;
  etags: string[];
}

const headersFor = ({ draftId }: Target) => ({ 'Content-Type': 'application/octet-stream', [DRAFT_HEADER]: draftId });

/** A request that took effect but lost its answer is refused when it is made again, so a refusal is looked into. */
async function publish(
  target: Target,
  overwrite: boolean,
  write: (headers: Record<string, string>) => Promise<unknown>,
) {
  try {
    await write(overwrite ? {} : { 'If-None-Match': '*' });
  } catch (error) {
    if (statusOf(error) !== 412 && statusOf(error) !== 404) throw error;
    const found = await wholeAnswer({ method: 'HEAD', address: target.address }).catch(() => undefined);
    if (found?.response.headers[DRAFT_HEADER] === target.draftId) return;
    throw statusOf(error) === 412 ? new S3Error(`${target.address} exists.`, 'EEXIST') : error;
  }
}

export function put(
  target: Target,
  body: string | FileStretch,
  overwrite: boolean,
  signal?: AbortSignal,
): Promise<void> {
  return publish(target, overwrite, (condition) =>
    wholeAnswer({
      method: 'PUT',
      address: target.address,
      headers: { ...headersFor(target), ...condition },
      body,
      signal,
    }),
  );
}

/** Parts that are left behind are billed, but failing to remove them must not hide why the upload failed. */
export async function abortUpload(address: string, uploadId: string): Promise<void> {
  await wholeAnswer({ method: 'DELETE', address, query: { uploadId } }).catch(() => {});
}

export async function uploadParts(target: Target, file: string, signal?: AbortSignal): Promise<Upload> {
  const { address } = target;
  const { size } = fs.statSync(file);
  const partBytes = Math.max(PART_BYTES, Math.ceil(size / MOST_PARTS));
  // This is not interrupted, as an upload cannot be aborted until its id has come.
  const { UploadId: uploadId } = await xmlAnswer<{ UploadId: string }>(
    { method: 'POST', address, query: { uploads: '' }, headers: headersFor(target), body: '' },
    'InitiateMultipartUploadResult',
  );
  const sendPart = async (index: number) => {
    const body = { file, start: index * partBytes, end: Math.min(size, (index + 1) * partBytes) };
    const query = { partNumber: String(index + 1), uploadId };
    return String((await wholeAnswer({ method: 'PUT', address, query, body, signal })).response.headers.etag);
  };
  try {
    const indexes = [...Array(Math.ceil(size / partBytes) || 1).keys()];
    return { uploadId, etags: await mapSideBySide(indexes, sendPart, PARTS_AT_ONCE) };
  } catch (error) {
    await abortUpload(address, uploadId);
    throw error;
  }
}

export function completeUpload(target: Target, { uploadId, etags }: Upload, overwrite: boolean): Promise<void> {
  const parts = etags.map((etag, i) => {
    const text = etag.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
    return `<Part><PartNumber>${i + 1}</PartNumber><ETag>${text}</ETag></Part>`;
  });
  const body = `<CompleteMultipartUpload xmlns="http://s3.amazonaws.com/doc/2006-03-01/">${parts.join('')}</CompleteMultipartUpload>`;
  return publish(target, overwrite, (condition) => {
    const headers = { 'Content-Type': 'application/xml', ...condition };
    return xmlAnswer(
      { method: 'POST', address: target.address, query: { uploadId }, headers, body },
      'CompleteMultipartUploadResult',
    );
  });
}

export async function uploadFile(
  target: Target,
  file: string,
  overwrite: boolean,
  signal?: AbortSignal,
): Promise<void> {
  const { size } = fs.statSync(file);
  if (size <= PART_BYTES) return put(target, { file, start: 0, end: size }, overwrite, signal);
  const upload = await uploadParts(target, file, signal);
  try {
    signal?.throwIfAborted();
    await completeUpload(target, upload, overwrite);
  } catch (error) {
    await abortUpload(target.address, upload.uploadId);
    throw error;
  }
}
