import type { GeneratedColumn } from '../../datasets/dataset.ts';
import { MillraceError } from '../job/errors.ts';

export async function writeTripFile(_columns: GeneratedColumn[], _draft: string): Promise<void> {
  throw new MillraceError('This build has no Parquet writer, which the taxi data needs.');
}
