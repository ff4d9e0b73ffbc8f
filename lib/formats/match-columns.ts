import type { NamedColumn } from '../job/table.ts';
import { InputError } from '../support/errors.ts';
import { suggestion } from '../support/suggest.ts';

/** A name without its case, spaces and punctuation. */
const looseName = (name: string): string =>
  /^[ -~]*$/.test(name)
    ? name.toLowerCase().replace(/[^a-z\d]/g, '')
    : name
        .normalize('NFKC')
        .toLowerCase()
        .replace(/[^\p{L}\p{M}\p{N}]/gu, '');

/** The names that a column goes by, the likeliest first. */
const namesOf = ({ header, aliases = [], name }: NamedColumn): string[] => [
  ...(header ? [header] : []),
  ...aliases,
  name,
];

/** Names that a row can hold: an empty one is `column3`, and a repeated one `name_2`. */
export function uniqueNames(names: readonly string[]): string[] {
  const [given, taken] = [new Set(names), new Set<string>()];
  return names.map((name, i) => {
    const stem = name || `column${i + 1}`;
    let unique = stem;
    for (let copy = 2; taken.has(unique) || (unique !== name && given.has(unique)); copy++) unique = `${stem}_${copy}`;
    taken.add(unique);
    return unique;
  });
}

/** Makes a function that gives the positions, among a file's names, that a column could be at. */
export function finderIn(found: readonly string[]): (column: NamedColumn) => number[] {
  const loose = found.map(looseName);
  const unique = new Map(uniqueNames(found).map((name, i) => [name, i]));
  const positions = (names: readonly string[], wanted: string) =>
    names.flatMap((name, i) => (name === wanted ? i : []));
  return (column) => {
    if (column.verbatim && unique.has(column.name)) return [unique.get(column.name) as number];
    for (const name of namesOf(column)) {
      const exact = positions(found, name);
      const matches = exact.length > 0 || looseName(name) === '' ? exact : positions(loose, looseName(name));
      if (matches.length > 0) return matches;
    }
    return [];
  };
}

/** Where each column is among a file's. A missing or ambiguous one is an error, to which `advice` is added. */
export function matchColumns(
  path: string,
  found: readonly string[],
  columns: readonly NamedColumn[],
  advice = '',
): number[] {
  const find = finderIn(found);
  const quoted = (names: readonly string[]) =>
    names
      .slice(0, 60)
      .map((name) => JSON.stringify(name.slice(0, 60)))
      .join(', ');
  return columns.map((column) => {
    const [positions, [name]] = [find(column), namesOf(column)];
    if (positions.length === 1) return positions[0];
    if (positions.length > 1) {
      const which = positions.map((at) => `${JSON.stringify(found[at])} (column ${at + 1})`).join(' and ');
      throw new InputError(`${path} has more than one column that could be "${name}": ${which}.`);
    }
    const has = found.length === 0 ? 'It has none.' : `It has ${quoted(found)}${found.length > 60 ? ' and more' : ''}.`;
    throw new InputError(
      `${path} has no column "${name}".${suggestion(
        name,
        found.slice(0, 200).map((each) => each.slice(0, 100)),
      )} ${has}${advice}`,
    );
  });
}
