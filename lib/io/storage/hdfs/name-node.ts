// WebHDFS requests: which name node serves an address, and what its refusals mean.
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { isHdfs } from '../storage.ts';
import { currentCluster, hadoopError, hadoopProperties, positiveProperty } from './hadoop-config.ts';

const SILENCE_LIMIT_MS = 60_000;
const CONNECT_LIMIT_MS = 20_000;
/** The default web ports of Hadoop 3, and then of Hadoop 2. */
const USUAL_PORTS = { http: [9870, 50070], https: [9871, 50470] };
/** Refusals that mean "ask the other name node, or ask again later", and how a message puts them. */
const TRANSIENT_REFUSALS = new Map([
  ['StandbyException', 'on standby'],
  ['ObserverRetryOnActiveException', 'only an observer'],
  ['RetriableException', 'not ready'],
]);
/** How often to ask name nodes that answered earlier in this run, and now do not answer at all. */
const ROUNDS_OF_SILENCE = 4;

export type Method = 'GET' | 'PUT' | 'DELETE';
export type Query = Record<string, string>;

export const KERBEROS = 'wants Kerberos, which Millrace does not support: it works with simple authentication only.';

/** As in Hadoop, the path is taken as written: `%`, `?` and `#` are ordinary characters. */
function parse(address: string): { scheme: string; authority: string; file: string } {
  const [, scheme = '', authority = '', file = ''] = /^(\w+):\/\/([^/]*)(.*)$/s.exec(address) ?? [];
  return { scheme, authority, file: path.posix.resolve('/', file) };
}

export const pathOf = (address: string): string => parse(address).file;

/** The web addresses that may serve `address`: several under high availability, or when the port has to be guessed. */
function nameNodesOf(address: string): string[] {
  const properties = hadoopProperties();
  const { scheme, authority: given } = parse(address);
  const fileSystem = properties.get('fs.defaultFS');
  const usual = fileSystem && isHdfs(fileSystem) ? parse(fileSystem).authority : '';
  const authority = given || usual;
  if (!authority) {
    const why = fileSystem ? `${fileSystem}, which is not HDFS. Name the host or the name service` : undefined;
    throw hadoopError(`${address} names no host, and fs.defaultFS is ${why ?? 'not set. Set HADOOP_CONF_DIR'}.`);
  }

  // A default file system that is a web address gives its scheme and port too.
  if (!given && scheme === 'hdfs' && fileSystem?.includes('webhdfs://')) return nameNodesOf(fileSystem);

  const isSecure = scheme === 'hdfs' ? properties.get('dfs.http.policy') === 'HTTPS_ONLY' : scheme === 'swebhdfs';
  const protocol = isSecure ? 'https' : 'http';
  const setting = `dfs.namenode.${protocol}-address`;
  const hostOf = (hostAndPort: string) => hostAndPort.replace(/:\d+$/, '');

  /** `suffix` ends the names of the properties that are about this name node alone. */
  function webAddresses(rpcAddress: string, suffix: string): string[] {
    const host = hostOf(properties.get(`dfs.namenode.rpc-address.${suffix}`) ?? rpcAddress);
    const own = properties.get(`${setting}.${suffix}`);
    const web = own ?? properties.get(setting);
    if (!web) return USUAL_PORTS[protocol].map((port) => `${protocol}://${host}:${port}`);
    const isRightHost = hostOf(web) !== '0.0.0.0' && (own !== undefined || host === hostOf(usual));
    return [`${protocol}://${isRightHost ? web : host + web.slice(hostOf(web).length)}`];
  }

  const ids = properties.get(`dfs.ha.namenodes.${authority}`)?.split(',');
  if (ids) return ids.flatMap((id) => webAddresses(authority, `${authority}.${id.trim()}`));
  // The port in an hdfs:// address is not the web one, which the configuration gives.
  const hasWebPort = scheme !== 'hdfs' && given !== hostOf(given);
  return hasWebPort ? [`${protocol}://${given}`] : webAddresses(authority, authority);
}

export function send(url: URL, method: Method, body?: Readable): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const headers = { 'content-type': 'application/octet-stream', 'x-xsrf-header': 'millrace' };
    const options = { method, headers, agent: false, timeout: CONNECT_LIMIT_MS };
    const request = (url.protocol === 'https:' ? https : http).request(url, options, resolve);
    request.setTimeout(SILENCE_LIMIT_MS, () => request.destroy(new Error('no answer in time'))).on('error', reject);
    if (body) body.on('error', (error) => request.destroy(error)).pipe(request);
    else request.end();
  });
}

export const causeOf = (error: NodeJS.ErrnoException): string => error.message || String(error.code);

/** The error for an answer that is a refusal. Its `code` is the name of the Java exception. */
export async function refusal(response: IncomingMessage, address: string, server: URL): Promise<Error> {
  const body = await text(response).catch(() => '');
  if (/^Negotiate/i.test(response.headers['www-authenticate'] ?? '')) {
    return hadoopError(`Cannot use ${address}: the cluster at ${server.host} ${KERBEROS}`);
  }
  try {
    const { exception, message } = JSON.parse(body).RemoteException;
    return hadoopError(`${address}: ${String(message ?? exception).split('\n')[0]}`, exception);
  } catch {
    return hadoopError(
      `${address}: ${server.host} answered with status ${response.statusCode}, and not as WebHDFS does.`,
    );
  }
}

/** Asks until one name node is the active one, waiting for a failover for as long as Hadoop's own client would. */
export async function askNameNode(method: Method, address: string, query: Query): Promise<IncomingMessage> {
  const file = pathOf(address).split('/').map(encodeURIComponent).join('/');
  const search = new URLSearchParams({ ...query, 'user.name': hadoopProperties().get('user.name') ?? '' });
  const cluster = currentCluster();
  const active = cluster.activeNameNode;
  const nameNodes = nameNodesOf(address).sort((a, b) => Number(b === active) - Number(a === active));
  let rounds = nameNodes[0] === active ? ROUNDS_OF_SILENCE : 1;
  for (let round = 1; ; round++) {
    const problems: string[] = [];
    for (const nameNode of nameNodes) {
      if (!URL.canParse(nameNode)) throw hadoopError(`${address} does not name a host and port that can be used.`);
      const url = new URL(`/webhdfs/v1${file}?${search}`, nameNode);
      const response = await send(url, method).catch((error) => void problems.push(`${url.host} (${causeOf(error)})`));
      if (!response) continue;
      if (Number(response.statusCode) < 400) {
        cluster.activeNameNode = nameNode;
        return response;
      }
      const error: NodeJS.ErrnoException = await refusal(response, address, url);
      const state = TRANSIENT_REFUSALS.get(String(error.code));
      if (!state) throw error;
      problems.push(`${url.host} (${state})`);
      rounds = positiveProperty('dfs.http.client.failover.max.attempts', 15);
    }
    if (round >= rounds) {
      throw hadoopError(
        `Cannot reach the name node for ${address} at ${problems.join(' or ')}. ` +
          'Check that it is running, and that this is its web address (dfs.namenode.http-address).',
      );
    }
    const pause = positiveProperty('dfs.http.client.failover.sleep.base.millis', 500) * 2 ** (round - 1);
    await sleep(Math.min(pause, positiveProperty('dfs.http.client.failover.sleep.max.millis', 15_000)));
  }
}
