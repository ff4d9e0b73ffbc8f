// An object appears only when its one PUT, or the completion of its upload in parts, succeeds.
import fs from 'node:fs';
import { mapSideBySide } from '../../../core/support/side-by-side.ts';
import { MB } from '../../../core/support/sizes.ts';
import { existsError } from '../storage.ts';
import { S3Error, statusOf } from './address.ts';
import { wholeAnswer, xmlAnswer } from './client.ts';

const PART_BYTES = 8 * MB;
const MOST_PARTS = 10_000;
const PARTS_AT_ONCE = 4;
/** An upload in parts whose completion meets another write to its key has to start anew. */
const UPLOAD_ATTEMPTS = 3;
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

/** Who wrote the object that is at the target, if one is. */
async function writerOf({ address, draftId }: Target): Promise<'us' | 'another' | undefined> {
  try {
    const { response } = await wholeAnswer({ method: 'HEAD', address });
    return response.headers[DRAFT_HEADER] === draftId ? 'us' : 'another';
  } catch (error) {
    if (statusOf(error) === 404) return undefined;
    throw error;
  }
}

/** Sends the request that makes an object appear, with a condition unless it may overwrite. */
async function publish(
  target: Target,
  overwrite: boolean,
  write: (headers: Record<string, string>) => Promise<unknown>,
): Promise<void> {
  try {
    await write(overwrite ? {} : { 'If-None-Match': '*' });
  } catch (error) {
    const status = statusOf(error);
    if (status === 501 && !overwrite) {
      // The server has no conditional writes, so the best left is to look first.
      if ((await writerOf(target)) === 'another') throw existsError(target.address);
      return publish(target, true, write);
    }
    if (status !== 412 && status !== 404) throw error;
    // A request that took effect but lost its answer is refused when it is sent again.
    if ((await writerOf(target).catch(() => undefined)) === 'us') return;
    throw status === 412 ? existsError(target.address) : error;
  }
}

/** Parts that are left behind are billed, but failing to remove them must not hide why the upload failed. */
export async function abortUpload(address: string, uploadId: string): Promise<void> {
  await wholeAnswer({ method: 'DELETE', address, query: { uploadId } }).catch(() => {});
}

/** It takes no signal, since an upload cannot be aborted until its id has come. */
export async function startUpload(target: Target): Promise<string> {
  const { UploadId } = await xmlAnswer<{ UploadId: string }>(
    { method: 'POST', address: target.address, query: { uploads: '' }, headers: headersFor(target), body: '' },
    'InitiateMultipartUploadResult',
  );
  return UploadId;
}

export async function uploadParts(target: Target, file: string, signal?: AbortSignal): Promise<Upload> {
  const { address } = target;
  const { size } = fs.statSync(file);
  const partBytes = Math.max(PART_BYTES, Math.ceil(size / MOST_PARTS));
  const uploadId = await startUpload(target);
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
  if (size <= PART_BYTES) {
    const put = { method: 'PUT', address: target.address, body: { file, start: 0, end: size }, signal } as const;
    return publish(target, overwrite, (condition) =>
      wholeAnswer({ ...put, headers: { ...headersFor(target), ...condition } }),
    );
  }
  for (let attempt = 1; ; attempt++) {
    const upload = await uploadParts(target, file, signal);
    try {
      signal?.throwIfAborted();
      return await completeUpload(target, upload, overwrite);
    } catch (error) {
      await abortUpload(target.address, upload.uploadId);
      const isConflict = error instanceof S3Error && error.code === 'ConditionalRequestConflict';
      if (!isConflict || attempt === UPLOAD_ATTEMPTS) throw error;
    }
  }
}
