// What goes wrong with S3, as messages that say what to do.
import type { IncomingMessage } from 'node:http';
import { type Credentials, S3Error } from './address.ts';
import type { S3Request } from './send.ts';

const ADVICE: Record<string, string> = {
  SignatureDoesNotMatch:
    'The secret key is not the one that goes with the access key: check AWS_SECRET_ACCESS_KEY or the profile.',
  InvalidAccessKeyId: 'Check AWS_ACCESS_KEY_ID or the profile, and the endpoint.',
  ExpiredToken: 'Renew the credentials. Tasks on Hadoop cannot renew those that they were sent.',
  RequestTimeTooSkewed: "Set this machine's clock.",
  InvalidObjectState: 'The object is archived. Restore it first.',
  NoSuchUpload: "Something else has aborted the upload, such as the bucket's lifecycle rule.",
};
const NO_CREDENTIALS = 'No credentials were found: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE.';

export const subjectOf = ({ subject, address }: S3Request): string => subject ?? address;

export const fieldOf = (xml: string, name: string): string | undefined =>
  new RegExp(`<${name}>([^<]*)<`).exec(xml)?.[1];

function permissionFor({ method, query = {} }: S3Request): string {
  if ('list-type' in query) return 's3:ListBucket';
  if (method === 'DELETE') return 's3:DeleteObject';
  return method === 'PUT' || method === 'POST' ? 's3:PutObject' : 's3:GetObject';
}

function adviceFor(request: S3Request, code: string): string {
  if (code !== 'AccessDenied' && code !== '403') return ADVICE[code] ?? '';
  return `This needs ${permissionFor(request)}. A requester-pays bucket gives this answer too, and Millrace does not support those.`;
}

/** Takes only the code and the message from the answer, since the rest may repeat what was signed. */
export function refusal(
  request: S3Request,
  response: IncomingMessage,
  xml: string,
  credentials?: Credentials,
): S3Error {
  const { statusCode: status, statusMessage } = response;
  const code = fieldOf(xml, 'Code') ?? String(status);
  let said = fieldOf(xml, 'Message') ?? statusMessage ?? '';
  for (const secret of [credentials?.secretAccessKey, credentials?.sessionToken, credentials?.accessKeyId])
    if (secret) said = said.replaceAll(secret, '***');
  const advice = status === 403 && !credentials ? NO_CREDENTIALS : adviceFor(request, code);
  const message = `S3 answered ${code} for ${subjectOf(request)}: ${said.slice(0, 300).replace(/\.$/, '')}. ${advice}`;
  return new S3Error(message.trim(), code, status);
}

export function unreachable(request: S3Request, host: string, { code = '', message }: NodeJS.ErrnoException): S3Error {
  const proxy = ['HTTPS_PROXY', 'https_proxy', 'HTTP_PROXY', 'http_proxy'].find((name) => process.env[name]);
  const advice = proxy ? ` ${proxy} is set, but Millrace does not use a proxy: it needs a direct route to S3.` : '';
  return new S3Error(`Cannot reach ${host} for ${subjectOf(request)} (${message || code}).${advice}`, code);
}

export const notS3 = (subject: string): S3Error =>
  new S3Error(`The server did not answer as S3 does for ${subject}. Check the endpoint.`, 'NotS3');
