import { distance } from 'fastest-levenshtein';

/** ` Did you mean "x"?` for the known name nearest to a misspelt one, or nothing when none is near. */
export function suggestion(given: string, known: Iterable<string>): string {
  const typed = given.toLowerCase();
  let best: string | undefined;
  let fewestEdits = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const name of known) {
    const isPartOfName = typed.length > 3 && name.toLowerCase().includes(typed);
    const edits = Math.min(distance(typed, name.toLowerCase()), isPartOfName ? 2 : Infinity);
    if (edits < fewestEdits) [best, fewestEdits] = [name, edits];
  }
  return best === undefined ? '' : ` Did you mean "${best}"?`;
}
