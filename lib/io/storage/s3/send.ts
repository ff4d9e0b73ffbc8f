// One signed HTTP request to S3.
import { createHash, getFips } from 'node:crypto';
import fs from 'node:fs';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import aws4 from 'aws4';
import { MB } from '../../../core/support/sizes.ts';
import type { ByteRange } from '../storage.ts';
import { type Credentials, parseAddress } from './address.ts';
import type { AwsSettings } from './aws-config.ts';

const SILENCE_LIMIT_MS = 30_000;
const agents = { http: new http.Agent({ keepAlive: true }), https: new https.Agent({ keepAlive: true }) };

interface FileRange extends ByteRange {
  file: string;
}

export interface S3Request {
  method: 'GET' | 'HEAD' | 'PUT' | 'POST' | 'DELETE';
  /** The address of an object, or of the bucket. */
  address: string;
  /** What messages name, if not the address. */
  subject?: string;
  query?: Record<string, string>;
  headers?: Record<string, string>;
  body?: string | FileRange;
  signal?: AbortSignal;
}

const escaped = (text: string): string =>
  encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);

/** At Amazon the bucket goes in the host name, unless it has a dot, which no certificate matches. Elsewhere it goes in the path. */
export function locate(address: string, region: string, endpoint?: URL): { server: URL; path: string } {
  const { bucket, key } = parseAddress(address);
  const amazon = `s3.${region}.amazonaws.com${region.startsWith('cn-') ? '.cn' : ''}`;
  const path = `/${key.split('/').map(escaped).join('/')}`;
  if (!endpoint && /^[a-z\d-]+$/.test(bucket)) return { server: new URL(`https://${bucket}.${amazon}`), path };
  const server = endpoint ?? new URL(`https://${amazon}`);
  return { server, path: `${server.pathname.replace(/\/$/, '')}/${bucket}${key && path}` };
}

const streamOf = ({ file, start, end }: FileRange) =>
  fs.createReadStream(file, { start, end: end - 1, highWaterMark: MB });

/** The signature needs SHA-256. A bucket with Object Lock needs MD5 too, which Node.js withholds in FIPS mode. */
async function checksumHeaders(body: string | FileRange, isUpload: boolean): Promise<Record<string, string>> {
  const sha256 = createHash('sha256');
  const md5 = isUpload && !getFips() ? createHash('md5') : undefined;
  for await (const chunk of typeof body === 'string' ? [body] : streamOf(body)) {
    sha256.update(chunk);
    md5?.update(chunk);
  }
  return { 'X-Amz-Content-Sha256': sha256.digest('hex'), ...(md5 && { 'Content-MD5': md5.digest('base64') }) };
}

/** Resolves when the answer's headers have come, whatever its status. */
export async function send(
  request: S3Request,
  settings: AwsSettings,
  region: string,
  credentials: Credentials | undefined,
): Promise<IncomingMessage> {
  const { method, query = {}, signal } = request;
  const isEmpty = typeof request.body === 'object' && request.body.start === request.body.end;
  const body = isEmpty ? '' : (request.body ?? '');
  const { server, path: objectPath } = locate(request.address, region, settings.endpoint);
  const search = Object.entries(query).map(([name, value]) => `${name}=${escaped(value)}`);
  const path = search.length > 0 ? `${objectPath}?${search.join('&')}` : objectPath;
  const length = typeof body === 'string' ? Buffer.byteLength(body) : body.end - body.start;
  const plain = {
    ...request.headers,
    Host: server.host,
    ...(await checksumHeaders(body, method === 'PUT')),
    ...(request.body !== undefined && { 'Content-Length': String(length) }),
  };
  const { headers } = credentials
    ? aws4.sign({ service: 's3', region, method, path, headers: plain }, credentials)
    : { headers: plain };
  const scheme = server.protocol === 'https:' ? 'https' : 'http';
  const options = { method, path, headers, signal, agent: agents[scheme], ca: settings.certificates };
  return new Promise((resolve, reject) => {
    const sent = { http, https }[scheme].request(server.origin, { ...options, timeout: SILENCE_LIMIT_MS }, resolve);
    sent.on('timeout', () => sent.destroy(Object.assign(new Error('no answer in time'), { code: 'ETIMEDOUT' })));
    sent.on('error', reject);
    if (typeof body === 'string') return void sent.end(body);
    const bytes = streamOf(body).on('error', (error) => sent.destroy(error));
    bytes.pipe(sent.on('close', () => bytes.destroy()));
  });
}
