// Finds Hadoop and reads its configuration as its own scripts would, but without starting a JVM.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { XMLParser } from 'fast-xml-parser';

export type Properties = Map<string, string>;

const SITE_FILES = ['core-site.xml', 'hdfs-site.xml', 'yarn-site.xml', 'mapred-site.xml'];

/** Shaped like one of Node's own system errors, so it is shown without a stack. */
export const hadoopError = (message: string, code = 'EHADOOP'): Error =>
  Object.assign(new Error(message), { code, syscall: 'hadoop' });

/** The `hadoop` command under HADOOP_HOME or else on PATH, and the folder that it is installed in. */
export function findHadoop(): { command: string; home: string } | undefined {
  const { HADOOP_HOME, PATH = '' } = process.env;
  const folders = [...(HADOOP_HOME ? [path.join(HADOOP_HOME, 'bin')] : []), ...PATH.split(path.delimiter)];
  const command = folders.map((folder) => path.resolve(folder, 'hadoop')).find(isFile);
  return command ? { command, home: HADOOP_HOME || path.resolve(fs.realpathSync(command), '../..') } : undefined;
}

const isFile = (file: string): boolean => fs.existsSync(file) && fs.statSync(file).isFile();

interface Site {
  property?: { name?: unknown; value?: unknown }[];
  include?: { href: string }[];
}

function readSite(file: string, into: Properties): void {
  if (!isFile(file)) return;
  const parser = new XMLParser({
    ignoreAttributes: false,
    attributeNamePrefix: '',
    removeNSPrefix: true,
    parseTagValue: false,
    isArray: (tag) => tag === 'property' || tag === 'include',
  });
  let site: Site;
  try {
    site = parser.parse(fs.readFileSync(file, 'utf8'), true).configuration ?? {};
  } catch (error) {
    throw hadoopError(`Cannot read Hadoop's configuration in ${file}: ${(error as Error).message}`);
  }
  for (const { href } of site.include ?? []) readSite(path.resolve(path.dirname(file), href), into);
  for (const { name, value } of site.property ?? []) if (value) into.set(String(name), String(value));
}

function expand(text: string, properties: Properties, depth = 0): string {
  return text.replace(/\$\{([^}$\s]+)\}/g, (whole, name: string) => {
    const [, variable, fallback] = /^env\.(\w+)(?::?-(.*))?$/.exec(name) ?? [];
    const value = variable ? process.env[variable] || fallback : properties.get(name);
    return value === undefined || depth > 20 ? whole : expand(value, properties, depth + 1);
  });
}

function readProperties(overrides: Record<string, string>): Properties {
  const { HADOOP_CONF_DIR, HADOOP_USER_NAME } = process.env;
  const home = findHadoop()?.home;
  const usual = [...(home ? [path.join(home, 'etc/hadoop')] : []), '/etc/hadoop/conf'];
  const folder = HADOOP_CONF_DIR || usual.find((each) => fs.existsSync(each));
  const found: Properties = new Map();
  if (folder) for (const name of SITE_FILES) readSite(path.join(folder, name), found);
  found.set('user.name', HADOOP_USER_NAME || os.userInfo().username);
  for (const [name, value] of Object.entries(overrides)) found.set(name, value);
  return new Map([...found].map(([name, value]) => [name, expand(value, found)]));
}

let current: Properties | undefined;

/** What the site files set, and `user.name`. Hadoop's built-in defaults are not among them. */
export function hadoopProperties(): Properties {
  current ??= readProperties({});
  return current;
}

/** From now on, these count for more than the site files. */
export function overrideProperties(overrides: Record<string, string>): void {
  current = readProperties(overrides);
}

/** From now on, these are the only properties. A task takes its coordinator's, whatever its own machine has. */
export function adoptProperties(properties: Properties): void {
  current = properties;
}
