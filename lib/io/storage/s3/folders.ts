// S3 cannot rename. So a draft's files are uploaded in parts to their own keys, and stay unseen until they are completed.
import { posix } from 'node:path';
import { MillraceError } from '../../../core/support/errors.ts';
import { mapSideBySide } from '../../../core/support/side-by-side.ts';
import type { FolderWriter } from '../folder-writer.ts';
import { type FolderDraft, newDraftId } from '../storage.ts';
import { addressIn, bucketOf, prefixOf } from './address.ts';
import { wholeAnswer, xmlAnswer } from './client.ts';
import { objectsUnder } from './listing.ts';
import { abortUpload, completeUpload, type Target, uploadParts } from './upload.ts';

interface UploadsPage {
  Upload?: { Key: string; UploadId: string }[];
  IsTruncated?: string;
  NextKeyMarker: string;
  NextUploadIdMarker: string;
}

const targetOf = ({ folder, id }: FolderDraft, name: string): Target => ({
  address: addressIn(folder, name),
  draftId: id,
});

/** S3 does not say whose an upload is, and others may be uploading here. The stem in the key tells ours from theirs. */
async function abortUploadsOf({ folder, stem }: FolderDraft): Promise<void> {
  const bucket = bucketOf(folder);
  for (let after = {}; ; ) {
    const query = { uploads: '', prefix: prefixOf(folder), ...after };
    const page = await xmlAnswer<UploadsPage>({ method: 'GET', address: bucket, query }, 'ListMultipartUploadsResult');
    const own = (page.Upload ?? []).filter(({ Key }) => posix.basename(Key).startsWith(`${stem}-`));
    await mapSideBySide(own, ({ Key, UploadId }) => abortUpload(`${bucket}/${Key}`, UploadId));
    if (page.IsTruncated !== 'true') return;
    after = { 'key-marker': page.NextKeyMarker, 'upload-id-marker': page.NextUploadIdMarker };
  }
}

export const s3Folders: FolderWriter = {
  async send(draft, name, write, scratch) {
    await write(scratch);
    return { name, token: JSON.stringify(await uploadParts(targetOf(draft, name), scratch)) };
  },

  // Listing uploads needs a permission of its own, and no reader sees those that are left.
  discard: (draft) => abortUploadsOf(draft).catch(() => {}),

  publish: (draft, { name, token }) => completeUpload(targetOf(draft, name), JSON.parse(token), true),

  namesIn: async (folder) => (await objectsUnder(folder)).map(({ path }) => path.slice(addressIn(folder, '').length)),

  async remove(address) {
    await wholeAnswer({ method: 'DELETE', address });
  },

  async checkWritable(folder) {
    if (prefixOf(folder) === '') throw new MillraceError(`${folder} is a whole bucket. Name a folder in it.`);
    // Deleting a key that cannot exist changes nothing, and shows whether the commit could remove its mark.
    await wholeAnswer({ method: 'DELETE', address: addressIn(folder, `.millrace-${newDraftId()}`), subject: folder });
  },
};
