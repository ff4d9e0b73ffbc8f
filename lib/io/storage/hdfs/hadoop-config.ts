// Finds Hadoop and reads its configuration as its own scripts would, but without starting a JVM.
import { AsyncLocalStorage } from 'node:async_hooks';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { XMLParser } from 'fast-xml-parser';
import { isFile } from '../../../core/support/files.ts';

export type Properties = Map<string, string>;

const SITE_FILES = ['core-site.xml', 'hdfs-site.xml', 'yarn-site.xml', 'mapred-site.xml'];
const DEEPEST_NESTING = 20;

/** The defaults in Hadoop's jars that site files commonly refer to. */
const BUILT_IN = new Map([
  ['fs.defaultFS', 'file:///'],
  ['hadoop.tmp.dir', '/tmp/hadoop-$'.concat('{user.name}')],
  ['dfs.user.home.dir.prefix', '/user'],
  ['yarn.resourcemanager.hostname', '0.0.0.0'],
  ['yarn.app.mapreduce.am.staging-dir', '/tmp/hadoop-yarn/staging'],
]);

/** Hadoop still takes these for the properties that replaced them. */
const RENAMED = new Map([
  ['fs.default.name', 'fs.defaultFS'],
  ['dfs.http.address', 'dfs.namenode.http-address'],
  ['dfs.https.address', 'dfs.namenode.https-address'],
  ['mapred.map.child.java.opts', 'mapreduce.map.java.opts'],
  ['mapred.reduce.child.java.opts', 'mapreduce.reduce.java.opts'],
]);

/** The error looks like one of Node's own system errors, so it is shown without a stack. */
export const hadoopError = (message: string, code = 'EHADOOP'): Error =>
  Object.assign(new Error(message), { code, syscall: 'hadoop' });

/** Bigtop keeps Hadoop in lib/hadoop below the folder that holds bin/hadoop, and Homebrew keeps it in libexec. */
function homeIn(prefix: string): string {
  if (fs.existsSync(path.join(prefix, 'libexec/share/hadoop'))) return path.join(prefix, 'libexec');
  return fs.existsSync(path.join(prefix, 'lib/hadoop')) ? path.join(prefix, 'lib/hadoop') : prefix;
}

/** The `hadoop` command under HADOOP_HOME or else on PATH, and the folder that it is installed in. */
export function findHadoop(): { command: string; home: string } | undefined {
  const { HADOOP_HOME, PATH = '' } = process.env;
  const folders = [...(HADOOP_HOME ? [path.join(HADOOP_HOME, 'bin')] : []), ...PATH.split(path.delimiter)];
  const command = folders.map((folder) => path.resolve(folder, 'hadoop')).find(isFile);
  if (!command) return undefined;
  return { command, home: homeIn(HADOOP_HOME || path.resolve(fs.realpathSync(command), '../..')) };
}

interface Element {
  tag: string;
  attributes: Record<string, string | undefined>;
  children: Element[];
  text: string;
}

/** An element as the parser gives it. `:@` holds its attributes, and its other key is its tag. */
type Parsed = Record<string, unknown>;

function elementOf(parsed: Parsed): Element {
  const tag = Object.keys(parsed).find((key) => key !== ':@') ?? '';
  const content = parsed[tag];
  const children = Array.isArray(content) ? content.map(elementOf) : [];
  const text = Array.isArray(content) ? children.map((child) => child.text).join('') : String(content);
  return { tag, attributes: (parsed[':@'] ?? {}) as Element['attributes'], children, text };
}

const unreadable = (file: string, cause: string): Error =>
  hadoopError(`Cannot read Hadoop's configuration in ${file}: ${cause}`);

function elementsIn(file: string): Element[] {
  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: '',
    removeNSPrefix: true,
    parseTagValue: false,
    htmlEntities: true, // This also decodes XML's own references, such as &#44;.
  });
  try {
    return parser.parse(fs.readFileSync(file, 'utf8'), true).map(elementOf);
  } catch (error) {
    throw unreadable(file, (error as Error).message);
  }
}

/** The <property> elements in the order that they are written, with each include in its place. */
function* propertiesIn(elements: Element[], file: string, depth = 0): Generator<Element> {
  for (const element of elements) {
    if (element.tag === 'property') yield element;
    if (element.tag === 'configuration') yield* propertiesIn(element.children, file, depth);
    if (element.tag !== 'include') continue;
    if (depth === DEEPEST_NESTING) throw unreadable(file, 'its includes go round in a circle.');
    const { href = '' } = element.attributes;
    const included = href.startsWith('file:') ? fileURLToPath(href) : path.resolve(path.dirname(file), href);
    const fallback = element.children.find(({ tag }) => tag === 'fallback');
    if (isFile(included)) yield* propertiesIn(elementsIn(included), included, depth + 1);
    else if (fallback) yield* propertiesIn(fallback.children, file, depth);
    else throw unreadable(file, `it includes ${href}, which is not a file on this machine.`);
  }
}

/** The last value of a property wins, unless an earlier one is final. */
function readSites(folder: string): Properties {
  const found: Properties = new Map();
  const final = new Set<string>();
  for (const file of SITE_FILES.map((name) => path.join(folder, name)).filter(isFile)) {
    for (const { children, attributes } of propertiesIn(elementsIn(file), file)) {
      const field = (name: string) => children.find(({ tag }) => tag === name)?.text ?? attributes[name] ?? '';
      const name = RENAMED.get(field('name')) ?? field('name');
      if (field('value') && !final.has(name)) found.set(name, field('value'));
      if (field('final') === 'true') final.add(name);
    }
  }
  return found;
}

/** A variable is looked up in the environment, then in Java's system properties, then in the configuration. */
function variable(name: string, properties: Properties): string | undefined {
  const [, inEnvironment, colon, fallback] = /^env\.(\w+)(?:(:?)-(.*))?$/.exec(name) ?? [];
  if (inEnvironment) return colon ? process.env[inEnvironment] || fallback : (process.env[inEnvironment] ?? fallback);
  if (name === 'user.home') return os.homedir();
  if (name === 'java.io.tmpdir') return '/tmp';
  return properties.get(name) ?? BUILT_IN.get(name);
}

/** The innermost variable goes first, as its value may be part of another's name. */
function expand(text: string, properties: Properties, depth = 0): string {
  const expanded = text.replace(/\$\{([^}$\s]+)\}/g, (whole, name: string) => variable(name, properties) ?? whole);
  return expanded === text || depth === DEEPEST_NESTING ? expanded : expand(expanded, properties, depth + 1);
}

function readProperties(overrides: Record<string, string>): Properties {
  const { HADOOP_CONF_DIR, HADOOP_USER_NAME } = process.env;
  const home = findHadoop()?.home;
  const usual = [...(home ? [path.join(home, 'etc/hadoop')] : []), '/etc/hadoop/conf'];
  const folder = HADOOP_CONF_DIR || usual.find((each) => fs.existsSync(each));
  const found: Properties = folder ? readSites(folder) : new Map();
  found.set('user.name', HADOOP_USER_NAME || os.userInfo().username);
  for (const [name, value] of Object.entries(overrides)) found.set(RENAMED.get(name) ?? name, value);
  return new Map([...found].map(([name, value]) => [name, expand(value, found)]));
}

/** A cluster as this process knows it: its configuration, and what its servers' answers have shown since. */
class Cluster {
  readonly properties: Properties;
  /** The name node that last answered. It is only asked first, so a stale one costs a request and no more. */
  activeNameNode?: string;
  /** When each data node last failed, by its host name. */
  readonly dataNodeFailures = new Map<string, number>();

  constructor(properties: Properties) {
    this.properties = properties;
  }
}

/** A run on Hadoop has its own cluster, since -D may name another. Everything else uses the process's. */
const ofRun = new AsyncLocalStorage<Cluster>();
let ofProcess: Cluster | undefined;

export function currentCluster(): Cluster {
  const own = ofRun.getStore();
  if (own) return own;
  ofProcess ??= new Cluster(readProperties({}));
  return ofProcess;
}

/** What the site files set, and `user.name`. Hadoop's built-in defaults are not among them. */
export const hadoopProperties = (): Properties => currentCluster().properties;

/** A property that has to be a number above zero, or else `usual`. */
export function positiveProperty(name: string, usual: number): number {
  const value = Number(hadoopProperties().get(name));
  return value > 0 ? value : usual;
}

/** The setting is in octal, or lists what is allowed, as in `u=rwx,g=rx,o=`. */
export function umask(): number {
  const text = hadoopProperties().get('fs.permissions.umask-mode')?.trim() ?? '022';
  if (/^[0-7]{1,4}$/.test(text)) return Number.parseInt(text, 8);
  if (!/^([ugoa]*[=+][rwx]*(,\s*|$))+$/.test(text)) throw hadoopError(`fs.permissions.umask-mode cannot be ${text}.`);
  const allows = (who: string, right: string) => new RegExp(`(^|[, ]|[a${who}][ugo]*)[=+][rwx]*${right}`).test(text);
  const bits = [...'ugo'].flatMap((who) => [...'rwx'].map((right) => (allows(who, right) ? 0 : 1)));
  return Number.parseInt(bits.join(''), 2);
}

/** Calls `work` with these properties overriding the site files. Other runs in this process are not affected. */
export const withProperties = <Result>(overrides: Record<string, string>, work: () => Result): Result =>
  ofRun.run(new Cluster(readProperties(overrides)), work);

/** Makes these the process's only properties. A task uses its coordinator's, whatever its own machine's files say. */
export function adoptProperties(properties: Properties): void {
  ofProcess = new Cluster(properties);
}
