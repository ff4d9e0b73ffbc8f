// A partition's value must have one folder. Rows that lie under a second spelling of it are never replaced, and so double.
import type { Column } from '../../core/job/column.ts';
import { MillraceError } from '../../core/support/errors.ts';
import { KIND, kindOf } from '../../io/formats/input/cells/kinds.ts';
import { BadCell, type CellOptions, parseCell } from '../../io/formats/input/cells/parse.ts';
import { columnsInFolders } from '../../io/formats/input/partition-folders.ts';
import { cellText } from '../../io/formats/output/cell-text.ts';
import type { OutputColumn } from '../../io/formats/output/output-format.ts';
import type { Destination } from './destination.ts';

const DIALECTS: CellOptions[] = [
  { decimal: '.', dateOrder: 'mdy' },
  { decimal: ',', dateOrder: 'dmy' },
];

/** How the text would be written, once it is read as this type. */
function spellingAs(type: Column['type'], text: string, options: CellOptions = {}): string {
  try {
    return cellText(parseCell({ type }, text, options)) ?? text;
  } catch (error) {
    if (error instanceof BadCell) return text;
    throw error;
  }
}

/** One spelling for each value of a partition column. Other writers may have meant null by `k=` or `k=NULL`. */
function usualSpelling(folder: string, columns: OutputColumn[]): string | null {
  const [{ name, text }] = columnsInFolders([folder]);
  if (!text || folder.endsWith('=NULL')) return null;
  const type = columns.find((column) => column.name === name)?.type ?? 'text';
  const usual = spellingAs(type, text);
  return type === 'decimal' && usual.includes('.') ? usual.replace(/\.?0*$/, '') : usual;
}

/** Finds an old partition that stands for the same values as one of the run's own, as `month=03` does for `month=3`. */
function sameByType(old: string[], own: string[], columns: OutputColumn[]): string[] | undefined {
  const valuesOf = (partition: string) =>
    JSON.stringify(partition.split('/').map((folder) => usualSpelling(folder, columns)));
  const byValues = new Map(own.map((partition) => [valuesOf(partition), partition]));
  const other = old.find((partition) => byValues.has(valuesOf(partition)));
  return other === undefined ? undefined : [other, byValues.get(valuesOf(other)) as string];
}

/** The types that `convert` may guess for a column that holds a cell of this kind, besides text. */
function guessesFor(kind: number): Column['type'][] {
  if (kind & KIND.date) return kind & KIND.time ? ['dateTime'] : ['date', 'dateTime'];
  if (kind & KIND.boolean) return ['boolean'];
  return kind & KIND.number ? ['number', 'decimal'] : kind & KIND.decimal ? ['decimal'] : [];
}

/** The values that these paths give a partition column. */
const textsIn = (paths: string[], name: string): string[] =>
  columnsInFolders([...new Set(paths.flatMap((each) => each.split('/')))]).flatMap(
    (each) => (each.name === name && each.text) || [],
  );

/** Whether the folder spells this column's dates as its input did, as earlier releases did beside an `NA`. */
export function holdsDatesAsText({ found = [] }: Destination, name: string): boolean {
  const isRespelt = (text: string, options: CellOptions) => {
    const kind = kindOf(text, options);
    return kind & KIND.date && guessesFor(kind).every((type) => spellingAs(type, text, options) !== text);
  };
  return textsIn(found, name).some((text) => DIALECTS.some((options) => isRespelt(text, options)));
}

/** Finds a text of `from` that another guess at its column's type would have written as a text of `to`. */
function sameByGuess(from: Set<string>, to: Set<string>): string[] | undefined {
  for (const text of from)
    for (const options of DIALECTS)
      for (const type of guessesFor(kindOf(text, options)))
        if (to.has(spellingAs(type, text, options))) return [text, spellingAs(type, text, options)];
  return undefined;
}

/**
 * Throws if one of the `old` partitions, which would stay, may be another spelling of one of the run's `own`.
 * Keeping it could double the partition's rows, and removing it could lose rows that its writer kept apart.
 */
export function checkSpellings(folder: string, old: string[], own: string[], columns: OutputColumn[], to: Destination) {
  for (const name of to.guessed ?? []) {
    const ours = new Set(textsIn(own, name));
    const theirs = new Set(textsIn(old, name).filter((text) => !ours.has(text)));
    const [stored, given] = sameByGuess(theirs, ours) ?? sameByGuess(ours, theirs)?.reverse() ?? [];
    if (stored === undefined) continue;
    throw new MillraceError(
      `Cannot add to ${folder}: it holds ${name}=${stored}, which may be another spelling of this run's ${name}=${given}. ` +
        `Nothing was changed. The type of "${name}" is guessed from each run's cells. Give the type that the folder was written with, as --column ${name}=TYPE.`,
    );
  }
  const [stored, given] = (to.adding === 'replace-partitions' && sameByType(old, own, columns)) || [];
  if (stored === undefined) return;
  throw new MillraceError(
    `Cannot add to ${folder}: it holds ${stored}, which may be another spelling of this run's ${given}. ` +
      `Nothing was changed. If they are one partition, rename the folder to ${given}, and it will be replaced.`,
  );
}
