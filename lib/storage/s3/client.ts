// Asks S3 until it answers: in the bucket's own region, with credentials where it wants them, and again after a lapse.
import type { IncomingMessage } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { parseAddress, S3Error } from './address.ts';
import { type AwsSettings, awsSettings, type Credentials, isRegion } from './aws-config.ts';
import { locate, type S3Request, send } from './send.ts';

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 20_000;
/** A server that cannot be reached at all is more likely misnamed than busy. */
const ATTEMPTS_TO_CONNECT = 3;
const PASSING_STATUS = new Set([408, 429, 500, 502, 503, 504]);
const PASSING_CODE =
  /^(RequestTimeout|SlowDown|InternalError|ServiceUnavailable|ConditionalRequestConflict|ECONNRESET|EPIPE)$/;

const ADVICE: Record<string, string> = {
  SignatureDoesNotMatch:
    'The secret key is not the one that goes with the access key: check AWS_SECRET_ACCESS_KEY or the profile.',
  InvalidAccessKeyId: 'Check AWS_ACCESS_KEY_ID or the profile, and the endpoint.',
  ExpiredToken: 'Renew the credentials.',
  RequestTimeTooSkewed: "Set this machine's clock.",
  NoSuchUpload: 'Another run that writes to the same folder may have ended the upload.',
};
const NO_CREDENTIALS = 'No credentials were found: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE.';

/** What a bucket's answers have taught. */
interface Bucket {
  region: string;
  wantsCredentials: boolean;
}

const buckets = new WeakMap<AwsSettings, Map<string, Bucket>>();

function bucketFor(address: string, settings: AwsSettings): Bucket {
  const known = buckets.get(settings) ?? new Map<string, Bucket>();
  const name = parseAddress(address).bucket;
  const bucket = known.get(name) ?? { region: settings.region, wantsCredentials: settings.namesCredentials };
  buckets.set(settings, known.set(name, bucket));
  return bucket;
}

/** Waits twice as long after each failure, give or take, so that workers do not all come back at once. */
export const backOff = (failures: number, signal?: AbortSignal): Promise<void> =>
  setTimeout(Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 2 ** (failures - 1)) * (0.5 + Math.random() / 2), undefined, {
    signal,
  });

const fieldOf = (xml: string, name: string): string | undefined => new RegExp(`<${name}>([^<]*)<`).exec(xml)?.[1];

/** Takes only the code and the message, since the rest of an error may repeat what was signed. */
function refusal(request: S3Request, response: IncomingMessage, xml: string, credentials?: Credentials): S3Error {
  const { statusCode: status, statusMessage } = response;
  const code = fieldOf(xml, 'Code') ?? String(status);
  let said = fieldOf(xml, 'Message') ?? statusMessage ?? '';
  for (const secret of [credentials?.secretAccessKey, credentials?.sessionToken, credentials?.accessKeyId])
    if (secret) said = said.replaceAll(secret, '***');
  const advice = status === 403 && !credentials ? NO_CREDENTIALS : (ADVICE[code] ?? '');
  const message = `S3 answered ${code} for ${request.subject ?? request.address}: ${said.slice(0, 300).replace(/\.$/, '')}. ${advice}`;
  return new S3Error(message.trim(), code, status);
}

/** `take` may throw too, when the body breaks off or holds an error, and then the request is made again. */
async function ask<Taken>(
  request: S3Request,
  take: (response: IncomingMessage, refuse: (xml: string) => S3Error) => Promise<Taken>,
): Promise<Taken> {
  const settings = await awsSettings();
  const bucket = bucketFor(request.address, settings);
  const isReading = request.method === 'GET' || request.method === 'HEAD';
  let hasMoved = false;
  for (let failures = 0; ; ) {
    const { region, wantsCredentials } = bucket;
    // Looking for the machine's role takes seconds where there is none, so a bucket is first tried as a public one.
    const credentials = wantsCredentials || !isReading ? await settings.credentials() : undefined;
    try {
      const response = await send(request, settings, region, credentials);
      const refuse = (xml: string) => refusal(request, response, xml, credentials);
      if (Number(response.statusCode) < 300) return await take(response, refuse);
      const xml = String(await buffer(response));
      const rightRegion = response.headers['x-amz-bucket-region'] ?? fieldOf(xml, 'Region');
      if (isRegion(rightRegion) && rightRegion !== region && !hasMoved) {
        bucket.region = rightRegion;
        hasMoved = true;
      } else if (response.statusCode === 403 && isReading && !wantsCredentials) bucket.wantsCredentials = true;
      else throw refuse(xml);
    } catch (error) {
      const { code = '', message, path } = error as NodeJS.ErrnoException;
      if (request.signal?.aborted || path) throw error;
      const isRefusal = error instanceof S3Error;
      const mayPass = PASSING_CODE.test(code) || (isRefusal && PASSING_STATUS.has(Number(error.status)));
      const attempts = mayPass ? settings.attempts : isRefusal ? 1 : Math.min(settings.attempts, ATTEMPTS_TO_CONNECT);
      if (++failures < attempts) await backOff(failures, request.signal);
      else if (isRefusal) throw error;
      else {
        const { host } = locate(request.address, region, settings.endpoint).server;
        throw new S3Error(`Cannot reach ${host} for ${request.subject ?? request.address} (${message || code}).`, code);
      }
    }
  }
}

/** The answer with its body still to be read. */
export const streamedAnswer = (request: S3Request): Promise<IncomingMessage> =>
  ask(request, async (response) => response);

export const wholeAnswer = (request: S3Request): Promise<{ response: IncomingMessage; body: Buffer }> =>
  ask(request, async (response) => ({ response, body: await buffer(response) }));

const LISTS = new Set(['Contents', 'CommonPrefixes', 'Upload']);

/** What the element `root` of an XML answer holds. */
export async function xmlAnswer<Answer>(request: S3Request, root: string): Promise<Answer> {
  const { XMLParser } = await import('fast-xml-parser');
  const isArray = (tag: string) => LISTS.has(tag);
  const parser = new XMLParser({ parseTagValue: false, trimValues: false, htmlEntities: true, isArray });
  return ask(request, async (response, refuse) => {
    const xml = String(await buffer(response));
    // An answer that takes long starts as a success, and may still end in an error.
    if (xml.includes('<Error>')) throw refuse(xml);
    if (new RegExp(`(</${root}>|<${root}[^>]*/>)\\s*$`).test(xml)) return parser.parse(xml)[root];
    throw new S3Error(
      `The server did not answer as S3 does for ${request.subject ?? request.address}. Check the endpoint.`,
      'NotS3',
    );
  });
}
