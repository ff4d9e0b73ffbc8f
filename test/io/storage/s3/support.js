// Every client here has made-up keys or none, and a loopback endpoint, and looks nowhere else.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import { inject, onTestFinished } from 'vitest';
import { mapSideBySide } from '../../../../lib/core/support/side-by-side.ts';
import { wholeAnswer, xmlAnswer } from '../../../../lib/io/storage/s3/client.ts';
import { objectsUnder } from '../../../../lib/io/storage/s3/listing.ts';
import { folderWith, startMillrace } from '../../../support.js';

for (const name of Object.keys(process.env)) if (name.startsWith('AWS_')) delete process.env[name];
Object.assign(process.env, inject('s3'), { AWS_EC2_METADATA_DISABLED: 'true', HOME: folderWith() });

export const { AWS_ENDPOINT_URL: endpoint, AWS_SECRET_ACCESS_KEY: secret } = inject('s3');
export const noKeys = { AWS_ACCESS_KEY_ID: '', AWS_SECRET_ACCESS_KEY: '' };

export const putObject = (address, body, headers) => wholeAnswer({ method: 'PUT', address, body, headers });
export const textAt = async (address) => String((await wholeAnswer({ method: 'GET', address })).body);
export const keysIn = async (folder) =>
  (await objectsUnder(folder)).map(({ path }) => path.slice(folder.length + 1)).sort();

export const uploadsIn = async (bucket) =>
  (await xmlAnswer({ method: 'GET', address: bucket, query: { uploads: '' } }, 'ListMultipartUploadsResult')).Upload ??
  [];

/** A new bucket that holds `objects`, given as { key: text }. */
export async function bucketWith(objects = {}, headers = {}) {
  const bucket = `s3://test-${randomUUID()}`;
  await putObject(bucket, '', headers);
  await mapSideBySide(Object.entries(objects), ([key, text]) => putObject(`${bucket}/${key}`, text));
  return bucket;
}

/** Runs the command without blocking this process, which may be serving it. */
export const run = (args, env = {}, cwd = folderWith()) => startMillrace(args, { env, cwd }).ended;

export async function rows(args, env, cwd) {
  const { status, stdout, stderr } = await run([...args, '--format', 'json'], env, cwd);
  if (status !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
}

export function refuse(response, status, code, headers = {}) {
  response.writeHead(status, headers).end(`<Error><Code>${code}</Code><Message>Made up</Message></Error>`);
}

/**
 * Stands before the server, for the faults that it never has. `meddle(request, response, forward)` answers a request
 * itself, or calls `forward`, which may be given a function that takes the server's answer. Returns the environment.
 */
export async function standIn(meddle) {
  const server = http.createServer((request, response) => {
    const relay = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    const forward = (take = relay) => {
      const { method, headers, url: path } = request;
      const sent = http.request(endpoint, { method, headers, path, agent: false }, take);
      request.on('error', () => sent.destroy()).pipe(sent.on('error', () => response.destroy()));
    };
    meddle(request, response, forward);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { AWS_ENDPOINT_URL: `http://127.0.0.1:${server.address().port}` };
}
