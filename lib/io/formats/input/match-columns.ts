import type { NamedColumn } from '../../../core/job/table.ts';
import { InputError } from '../../../core/support/errors.ts';
import { suggestion } from '../../../core/support/suggest.ts';

/** A name without its case, spaces and punctuation. */
export const looseName = (name: string): string =>
  /^[ -~]*$/.test(name)
    ? name.toLowerCase().replace(/[^a-z\d]/g, '')
    : name
        .normalize('NFKC')
        .toLowerCase()
        .replace(/[^\p{L}\p{M}\p{N}]/gu, '');

/** The names that a column goes by, the likeliest first. */
export const namesOf = ({ header, aliases = [], name }: NamedColumn): string[] => [
  ...(header ? [header] : []),
  ...aliases,
  name,
];

/** Names that a row can hold: an empty one is `column3`, and a repeated one `name_2`. */
export function uniqueNames(names: readonly string[]): string[] {
  const given = new Set(names);
  const taken = new Set<string>();
  const copies = new Map<string, number>();
  return names.map((name, i) => {
    const stem = name || `column${i + 1}`;
    let unique = stem;
    while (taken.has(unique) || (unique !== name && given.has(unique))) {
      copies.set(stem, (copies.get(stem) ?? 1) + 1);
      unique = `${stem}_${copies.get(stem)}`;
    }
    taken.add(unique);
    return unique;
  });
}

function positionsByName(names: readonly string[]): Map<string, number[]> {
  const positions = new Map<string, number[]>();
  for (const [i, name] of names.entries()) {
    if (positions.has(name)) positions.get(name)?.push(i);
    else positions.set(name, [i]);
  }
  return positions;
}

/** Makes a function that gives the positions, among a file's names, that a column could be at. */
export function finderIn(found: readonly string[]): (column: NamedColumn) => number[] {
  const exact = positionsByName(found);
  const loose = positionsByName(found.map(looseName));
  const unique = positionsByName(uniqueNames(found));
  loose.delete('');
  return (column) => {
    const asDescribed = column.verbatim ? unique.get(column.header ?? column.name) : undefined;
    if (asDescribed) return asDescribed;
    for (const name of namesOf(column)) {
      const matches = exact.get(name) ?? loose.get(looseName(name));
      if (matches) return matches;
    }
    return [];
  };
}

const MOST_LISTED = 60;

function listed(names: readonly string[]): string {
  const shown = names.slice(0, MOST_LISTED).map((name) => JSON.stringify(name.slice(0, 60)));
  return shown.join(', ') + (names.length > MOST_LISTED ? ` and ${names.length - MOST_LISTED} more` : '');
}

/** For a name such as `user.country` or `tags[0]`, where the file has `user` or `tags`. */
function adviceOnPath(names: string[], found: readonly string[]): string {
  const find = finderIn(found);
  const starts = names.flatMap((name) => /^(?:\$\.)?(.+?)[.[]/.exec(name)?.[1] ?? []);
  const outer = found[starts.flatMap((name) => find({ name, type: 'json' }))[0]];
  if (outer === undefined) return '';
  return ` A name does not reach into a nested value. Read the whole of it with column.json(${JSON.stringify(outer)}), and take its parts in select.`;
}

/** A file lacks some of a table's columns. If they are all optional, file-columns.ts reads the file without them. */
export class MissingColumns extends InputError {
  readonly missing: readonly NamedColumn[];
  /** The file's own columns. */
  readonly found: readonly string[];

  constructor(path: string, found: readonly string[], missing: readonly NamedColumn[], advice: string) {
    const needed = missing.filter(({ optional }) => !optional);
    const names = (needed.length > 0 ? needed : missing).map((column) => namesOf(column)[0]);
    const candidates = found.slice(0, 200).map((each) => each.slice(0, 100));
    const lacks =
      names.length === 1
        ? `has no column ${JSON.stringify(names[0])}.${suggestion(names[0], candidates)}`
        : `has no columns ${listed(names)}.`;
    super(
      `${path} ${lacks} It has ${found.length === 0 ? 'none' : listed(found)}.${adviceOnPath(names, found)}${advice}`,
    );
    this.missing = missing;
    this.found = found;
  }
}

/** For each column, the positions among a file's names that it could be at. */
export function candidatePositions(found: readonly string[], columns: readonly NamedColumn[]): number[][] {
  const exactNames = new Set(columns.flatMap(namesOf));
  const unique = uniqueNames(found);
  const find = finderIn(found);
  return columns.map((column) => {
    // Where an optional `_id` is absent, it must not take the cells of `id`.
    const isAnothers = (at: number) => exactNames.has(unique[at]) && !namesOf(column).includes(unique[at]);
    const positions = find(column);
    return column.optional && positions.every(isAnothers) ? [] : positions;
  });
}

/** Where each column is among a file's. Missing or ambiguous ones are an error, to which `advice` is added. */
export function matchColumns(
  path: string,
  found: readonly string[],
  columns: readonly NamedColumn[],
  advice = '',
): number[] {
  const matches = candidatePositions(found, columns);
  const missing = columns.filter((_, i) => matches[i].length === 0);
  if (missing.length > 0) throw new MissingColumns(path, found, missing, advice);
  return matches.map((positions, i) => {
    if (positions.length === 1) return positions[0];
    const which = positions.map((at) => `${JSON.stringify(found[at])} (column ${at + 1})`).join(' and ');
    throw new InputError(`${path} has more than one column that could be "${namesOf(columns[i])[0]}": ${which}.`);
  });
}
