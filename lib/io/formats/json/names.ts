// Which of a record's names holds each column. The rule is that of a CSV header, applied to every record.
import type { NamedColumn } from '../../../core/job/table.ts';
import { looseName, namesOf } from '../input/match-columns.ts';

export interface Match {
  /** The position of a column. */
  column: number;
  /** Of a record's names that match one column, the one of lowest rank holds it. An odd rank is a loose match. */
  rank: number;
  /** What the file's first records call the column, if that is not this name. */
  usualName?: string;
}

/** What a file's first records showed of one column. Plain data. */
export interface ColumnNaming {
  /** What it was first called. */
  usual?: string;
  /** Names that would match it but mean something else, as `_id` does beside `id`. */
  excluded: string[];
}

const MOST_REMEMBERED = 50_000;

/** Makes the function that gives the columns which a name matches. */
export function nameMatcher(
  columns: readonly NamedColumn[],
  namings?: readonly ColumnNaming[],
): (name: string) => Match[] {
  const exact = new Map<string, Match[]>();
  const loose = new Map<string, Match[]>();
  const note = (index: typeof exact, name: string, match: Match) =>
    index.set(name, [...(index.get(name) ?? []), match]);
  for (const [column, declared] of columns.entries()) {
    for (const [i, name] of namesOf(declared).entries()) {
      note(exact, name, { column, rank: 2 * i });
      if (!declared.verbatim && looseName(name) !== '') note(loose, looseName(name), { column, rank: 2 * i + 1 });
    }
  }

  const remembered = new Map<string, Match[]>();
  return (name) => {
    let matches = remembered.get(name);
    if (matches) return matches;
    matches = [...(exact.get(name) ?? []), ...(loose.get(looseName(name)) ?? [])]
      .sort((a, b) => a.rank - b.rank)
      .filter(({ column }, i, all) => all.findIndex((other) => other.column === column) === i)
      .filter(({ column }) => !namings?.[column].excluded.includes(name))
      .map((match) => {
        const usual = namings?.[match.column].usual;
        return { ...match, usualName: usual === name ? undefined : usual };
      });
    if (remembered.size === MOST_REMEMBERED) remembered.clear();
    remembered.set(name, matches);
    return matches;
  };
}

/** Learns from a file's first records what its columns are called. */
export class NamingSurvey {
  readonly namings: ColumnNaming[];
  private readonly columns: readonly NamedColumn[];
  private readonly matchesOf: (name: string) => Match[];

  /** `declared` has the columns that are not picked, too. One never stands in for another that is spelt nearly the same. */
  constructor(columns: readonly NamedColumn[], declared: readonly NamedColumn[]) {
    this.namings = columns.map(() => ({ excluded: [] }));
    this.columns = columns;
    const matchesOf = nameMatcher(columns);
    const ownNames = new Set(declared.map((column) => namesOf(column)[0]));
    for (const name of ownNames)
      for (const { column, rank } of matchesOf(name)) if (rank % 2 === 1) this.namings[column].excluded.push(name);
    this.matchesOf = matchesOf;
  }

  /** The columns that no record has had yet, and that are not optional. */
  missing(): NamedColumn[] {
    return this.columns.filter(({ optional }, i) => !optional && this.namings[i].usual === undefined);
  }

  add(names: string[]): void {
    const matches = names.flatMap((name) => this.matchesOf(name).map((match) => ({ ...match, name })));
    const bestRanks = new Map<number, number>();
    for (const { column, rank, name } of matches.sort((a, b) => a.rank - b.rank)) {
      const naming = this.namings[column];
      if (naming.excluded.includes(name)) continue;
      if (rank > (bestRanks.get(column) ?? rank)) naming.excluded.push(name);
      else {
        bestRanks.set(column, rank);
        if (naming.usual === undefined || naming.excluded.includes(naming.usual)) naming.usual = name;
      }
    }
  }
}
