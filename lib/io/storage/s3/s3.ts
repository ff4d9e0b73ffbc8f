import os from 'node:os';
import path from 'node:path';
import { createFolder, removeFolder } from '../../../core/workers/workspace.ts';
import { newDraftId, type Storage } from '../storage.ts';
import { list, stat } from './listing.ts';
import { open } from './reading.ts';
import { abortUpload, startUpload, uploadFile } from './upload.ts';

export const s3Storage: Storage = {
  stat,
  list,
  open,
  async commit(address, overwrite, write, signal) {
    const folder = createFolder(os.tmpdir());
    try {
      const draft = path.join(folder, 'draft');
      await write(draft);
      await uploadFile({ address, draftId: newDraftId() }, draft, overwrite, signal);
    } finally {
      removeFolder(folder);
    }
  },
  checkWritable: async (address) => abortUpload(address, await startUpload({ address, draftId: newDraftId() })),
};
