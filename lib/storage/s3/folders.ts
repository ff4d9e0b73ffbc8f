// S3 cannot rename. So each file is uploaded to its own key but not completed, and a commit completes them all.
import { MillraceError } from '../../support/errors.ts';
import { mapSideBySide } from '../../support/side-by-side.ts';
import { type FolderDraft, type FolderWriter, INCOMPLETE_MARK, type PendingFile, SUCCESS_MARK } from '../storage.ts';
import { addressIn, bucketOf, prefixOf, S3Error } from './address.ts';
import { wholeAnswer, xmlAnswer } from './client.ts';
import { objectsUnder, stat } from './listing.ts';
import { abortUpload, completeUpload, put, type Target, uploadParts } from './upload.ts';

interface UploadsPage {
  Upload?: { Key: string; UploadId: string }[];
  IsTruncated?: string;
  NextKeyMarker: string;
  NextUploadIdMarker: string;
}

function targetOf({ folder, id }: FolderDraft, name: string): Target {
  if (prefixOf(folder) === '') throw new MillraceError(`${folder} is a whole bucket. Name a folder in it.`);
  return { address: addressIn(folder, name), draftId: id };
}

const remove = (addresses: string[]) =>
  mapSideBySide(addresses, (address) => wholeAnswer({ method: 'DELETE', address }));

/** S3 does not say whose an upload is. So this also ends those that killed runs left in the folder. */
async function abortUploadsIn(folder: string): Promise<void> {
  const bucket = bucketOf(folder);
  for (let after = {}; ; ) {
    const query = { uploads: '', prefix: prefixOf(folder), ...after };
    const page = await xmlAnswer<UploadsPage>({ method: 'GET', address: bucket, query }, 'ListMultipartUploadsResult');
    await mapSideBySide(page.Upload ?? [], ({ Key, UploadId }) => abortUpload(`${bucket}/${Key}`, UploadId));
    if (page.IsTruncated !== 'true') return;
    after = { 'key-marker': page.NextKeyMarker, 'upload-id-marker': page.NextUploadIdMarker };
  }
}

/** Takes the folder by writing the mark that readers refuse, and returns what the folder held. */
async function claim(draft: FolderDraft, overwrite: boolean): Promise<string[]> {
  const { folder } = draft;
  const mark = targetOf(draft, INCOMPLETE_MARK);
  if ((await stat(folder))?.isFolder === false)
    throw new MillraceError(`${folder} is a file, which a folder of results does not replace.`);
  await put(mark, '', overwrite);
  try {
    const held = (await objectsUnder(folder)).map(({ path }) => path).filter((path) => path !== mark.address);
    if (!overwrite && held.some((path) => !path.endsWith('/'))) throw new S3Error(`${folder} exists.`, 'EEXIST');
    return held;
  } catch (error) {
    if (!overwrite) await remove([mark.address]);
    throw error;
  }
}

async function commit(draft: FolderDraft, files: PendingFile[], overwrite: boolean): Promise<void> {
  const [mark, success] = [INCOMPLETE_MARK, SUCCESS_MARK].map((name) => targetOf(draft, name));
  const held = await claim(draft, overwrite);
  const fresh = new Set([success.address, ...files.map(({ name }) => targetOf(draft, name).address)]);
  try {
    if (held.includes(success.address)) await remove([success.address]);
    await mapSideBySide(files, ({ name, token }) => completeUpload(targetOf(draft, name), JSON.parse(token), true));
    await remove(held.filter((address) => !fresh.has(address)));
    await put(success, '', true);
    await remove([mark.address]);
  } catch (error) {
    const takeBack = () => remove([...fresh]).then(() => remove([mark.address]));
    if (held.length === 0 && (await takeBack().catch(() => undefined))) throw error;
    throw new MillraceError(
      `${(error as Error).message} ${draft.folder} is left partly written and marked ${INCOMPLETE_MARK}. Write it again with --overwrite.`,
    );
  }
}

export const s3Folders: FolderWriter = {
  async sendToFolder(draft, name, localFile) {
    return { name, token: JSON.stringify(await uploadParts(targetOf(draft, name), localFile)) };
  },

  async commitFolder(draft, files, overwrite) {
    try {
      await commit(draft, files, overwrite);
    } finally {
      await s3Folders.discardFolder(draft);
    }
  },

  async discardFolder({ folder }) {
    // Listing uploads needs a permission of its own, and whatever is left of them is seen by no reader.
    if (prefixOf(folder) !== '') await abortUploadsIn(folder).catch(() => {});
  },
};
