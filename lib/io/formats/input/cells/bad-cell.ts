import { InputError } from '../../../../core/support/errors.ts';

/** A value that its column cannot take. The reader adds the file and the place. */
export class BadCell extends InputError {
  constructor(text: string, problem: string) {
    super(`${JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text)} ${problem}`);
  }
}
