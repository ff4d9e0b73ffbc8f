// Files that people may try and that Millrace does not read. Each is refused by name, with what to do about it.

interface ForeignKind {
  name: string;
  advice: string;
  extensions: RegExp;
  /** Tests a file's first bytes, as Latin-1. */
  matches(start: string, hasExtension: boolean): boolean;
}

const startingWith =
  (...magic: string[]) =>
  (start: string) =>
    magic.some((each) => start.startsWith(each));

const isZip = startingWith('PK\x03\x04', 'PK\x05\x06');
const isBinary = (start: string): boolean =>
  !/^[ -~]{5}[\t-~]/.test(start) && [...start.slice(0, 64)].some((each) => each < '\t' && each !== '\x01');

const viaParquet = (how: string) => `Convert it to Parquet first, for example with ${how}.`;
const unpack = (command: string) => `Unpack it first, with ${command}.`;

const KINDS: ForeignKind[] = [
  {
    name: 'a spreadsheet',
    advice: 'Save each sheet as CSV.',
    extensions: /\.(xls[xmb]?|ods|numbers)$/i,
    matches: (start, hasExtension) =>
      start.startsWith('\xd0\xcf\x11\xe0') ||
      (isZip(start) && (hasExtension || /\[Content_Types\]\.xml|xl\/work|opendocument\.spreadsheet/.test(start))),
  },
  {
    name: 'a zip archive or a spreadsheet',
    advice: 'Unpack it with unzip, or save it as CSV.',
    extensions: /\.zip$/i,
    matches: isZip,
  },
  {
    name: 'a tar archive',
    advice: unpack('tar -xf'),
    extensions: /\.(tar(\.\w+)?|tgz)$/i,
    matches: (start) => start.startsWith('ustar', 257) && start.slice(0, 257).includes('\0'),
  },
  { name: 'a 7z archive', advice: unpack('7z x'), extensions: /\.7z$/i, matches: startingWith('7z\xbc\xaf') },
  { name: 'compressed with xz', advice: unpack('xz -d'), extensions: /\.xz$/i, matches: startingWith('\xfd7zXZ') },
  { name: 'compressed with LZ4', advice: unpack('lz4 -d'), extensions: /\.lz4$/i, matches: startingWith('\x04"M\x18') },
  {
    name: 'an Avro file',
    advice: viaParquet('Spark or DuckDB'),
    extensions: /\.avro$/i,
    matches: startingWith('Obj\x01'),
  },
  {
    name: 'an ORC file',
    advice: viaParquet('Spark or pyarrow'),
    extensions: /\.orc$/i,
    // A CSV file may start with "ORCID".
    matches: (start, hasExtension) => start.startsWith('ORC') && (hasExtension || isBinary(start)),
  },
  {
    name: 'an Arrow or Feather file',
    advice: viaParquet('pyarrow or Polars'),
    extensions: /\.(arrows?|feather|ipc)$/i,
    matches: startingWith('ARROW1\0', 'FEA1\0', '\xff\xff\xff\xff'),
  },
];

const described = (kind?: ForeignKind) => kind && `is ${kind.name}, which Millrace does not read. ${kind.advice}`;

/** If a file's first bytes show it to be one of these: the rest of a sentence that says so. */
export const foreignByContents = (path: string, start: string): string | undefined =>
  described(KINDS.find(({ matches, extensions }) => matches(start, extensions.test(path))));

/** The same, going by a file's name alone. */
export const foreignByName = (path: string): string | undefined =>
  described(KINDS.find(({ extensions }) => extensions.test(path)));
