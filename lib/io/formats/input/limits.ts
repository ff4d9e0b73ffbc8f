// Past these, a file is refused at once, so that a damaged one cannot take all the memory. docs/formats.md states them.
import { MB } from '../../../core/support/sizes.ts';

export const MAX_RECORD_BYTES = 16 * MB;
export const MAX_COLUMNS = 10_000;
export const MAX_NESTING = 500;
