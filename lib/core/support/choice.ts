import { UsageError } from './errors.ts';
import { suggestion } from './suggest.ts';

/** Refuses a word that is not one of the choices, and suggests the nearest. `what` starts the message. */
export function checkChoice(what: string, given: string, choices: readonly string[]): void {
  if (choices.includes(given)) return;
  throw new UsageError(`${what} cannot be "${given}".${suggestion(given, choices)} Choose from ${choices.join(', ')}.`);
}
