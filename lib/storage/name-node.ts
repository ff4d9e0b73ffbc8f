// WebHDFS requests: which name node serves an address, and what its refusals mean.
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { hadoopError, hadoopProperties } from './hadoop-config.ts';

const SILENCE_LIMIT_MS = 60_000;
const CONNECT_LIMIT_MS = 20_000;

export const KERBEROS = 'wants Kerberos, which Millrace does not support: it works with simple authentication only.';

/** As in Hadoop, the path is taken as written: `%`, `?` and `#` are ordinary characters. */
function parse(address: string): { scheme: string; authority: string; file: string } {
  const [, scheme = '', authority = '', file = ''] = /^(\w+):\/\/([^/]*)(.*)$/s.exec(address) ?? [];
  return { scheme, authority, file: path.posix.resolve('/', file) };
}

export const pathOf = (address: string): string => parse(address).file;

/** The web addresses of the name nodes that may serve `address`: more than one under high availability. */
function nameNodesOf(address: string): string[] {
  const properties = hadoopProperties();
  const { scheme, authority: given } = parse(address);
  const usual = parse(properties.get('fs.defaultFS') ?? properties.get('fs.default.name') ?? '').authority;
  const authority = given || usual;
  if (!authority) throw hadoopError(`${address} names no host, and fs.defaultFS is not set. Set HADOOP_CONF_DIR.`);

  const isSecure = scheme === 'hdfs' ? properties.get('dfs.http.policy') === 'HTTPS_ONLY' : scheme === 'swebhdfs';
  const [protocol, usualPort] = isSecure ? ['https', 9871] : ['http', 9870];
  const setting = `dfs.namenode.${protocol}-address`;
  const ids = properties.get(`dfs.ha.namenodes.${authority}`)?.split(',');
  if (ids) return ids.map((id) => `${protocol}://${properties.get(`${setting}.${authority}.${id.trim()}`)}`);

  const hostOf = (hostAndPort: string) => hostAndPort.replace(/:\d+$/, '');
  const host = hostOf(authority);
  if (scheme !== 'hdfs' && given !== host && given) return [`${protocol}://${given}`];
  // The port in an hdfs:// address is not the web one, which the configuration gives.
  const web = properties.get(`${setting}.${authority}`) ?? properties.get(setting) ?? `0.0.0.0:${usualPort}`;
  const isOwnHost = hostOf(web) !== '0.0.0.0' && (host === hostOf(usual) || properties.has(`${setting}.${authority}`));
  return [`${protocol}://${isOwnHost ? web : host + web.slice(hostOf(web).length)}`];
}

function send(url: URL, method: string, body?: Readable): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const headers = { 'content-type': 'application/octet-stream', 'x-xsrf-header': 'millrace' };
    const options = { method, headers, agent: false, timeout: CONNECT_LIMIT_MS };
    const request = (url.protocol === 'https:' ? https : http).request(url, options, resolve);
    request.setTimeout(SILENCE_LIMIT_MS, () => request.destroy(new Error('no answer in time'))).on('error', reject);
    if (body) body.on('error', (error) => request.destroy(error)).pipe(request);
    else request.end();
  });
}

const causeOf = (error: NodeJS.ErrnoException): string => error.message || String(error.code);

/** Its `code` is the name of the Java exception. */
async function refusal(response: IncomingMessage, address: string, server: URL): Promise<Error> {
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

/** The name node that last answered is asked first. */
let active: string | undefined;

async function askNameNode(method: string, address: string, query: Record<string, string>): Promise<IncomingMessage> {
  const file = pathOf(address).split('/').map(encodeURIComponent).join('/');
  const search = new URLSearchParams({ ...query, 'user.name': hadoopProperties().get('user.name') ?? '' });
  const problems: string[] = [];
  for (const nameNode of nameNodesOf(address).sort((a, b) => Number(b === active) - Number(a === active))) {
    if (!URL.canParse(nameNode)) throw hadoopError(`${address} does not name a host and port that can be used.`);
    const url = new URL(`/webhdfs/v1${file}?${search}`, nameNode);
    const response = await send(url, method).catch((error) => void problems.push(`${url.host} (${causeOf(error)})`));
    if (!response) continue;
    if (Number(response.statusCode) < 400) {
      active = nameNode;
      return response;
    }
    const error: NodeJS.ErrnoException = await refusal(response, address, url);
    if (error.code !== 'StandbyException') throw error;
    problems.push(`${url.host} (on standby)`);
  }
  throw hadoopError(
    `Cannot reach the name node for ${address} at ${problems.join(' or ')}. ` +
      'Check that it is running, and that this is its web address (dfs.namenode.http-address).',
  );
}

/** Makes one request, following the name node's redirect to a data node, which is the one that gets `body`. */
export async function webhdfs(
  method: 'GET' | 'PUT' | 'DELETE',
  address: string,
  query: Record<string, string>,
  body?: () => Readable,
): Promise<IncomingMessage> {
  const first = await askNameNode(method, address, query);
  if (!first.headers.location) {
    if (body) throw hadoopError(`${address}: the name node named no data node to write to.`);
    return first;
  }
  first.resume();
  const url = new URL(first.headers.location);
  const response = await send(url, method, body?.()).catch((error) => {
    if (error.path) throw error; // The local file is at fault.
    throw hadoopError(`Cannot reach the data node for ${address} at ${url.host} (${causeOf(error)}).`);
  });
  if (Number(response.statusCode) >= 300) throw await refusal(response, address, url);
  return response;
}
