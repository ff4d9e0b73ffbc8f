import type { IncomingMessage } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { UsageError } from '../../../core/support/errors.ts';
import { parseAddress, S3Error } from './address.ts';
import { type AwsSettings, isRegion, readSettings } from './aws-config.ts';
import { fieldOf, notS3, refusal, subjectOf, unreachable } from './errors.ts';
import { locate, type S3Request, send } from './send.ts';

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 20_000;
/** A look-up of credentials may take seconds, so it gets fewer attempts than a request does. */
const LOOK_UPS = 3;
const TRANSIENT_STATUS = new Set([408, 429, 500, 502, 503, 504]);
const TRANSIENT_CODE = /^(RequestTimeout|SlowDown|InternalError|ServiceUnavailable|BlankAnswer)$/;
const TLS_FAULT = /CERT|SSL|TLS|SIGNATURE|^EPROTO$/;

/** What the client has learnt from a bucket's answers. */
interface Bucket {
  region: string;
  needsCredentials: boolean;
}

/** Reads a successful answer. It may throw, as when the body breaks off, and `refuse` makes the error for a body that holds one. */
type ReadAnswer<Result> = (response: IncomingMessage, refuse: (xml: string) => S3Error) => Promise<Result>;

/** Waits about twice as long after each failure. The wait is partly random, so that workers do not all return at once. */
export const backOff = (failures: number, signal?: AbortSignal): Promise<void> =>
  setTimeout(Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 2 ** (failures - 1)) * (0.5 + Math.random() / 2), undefined, {
    signal,
  });

/** How often in all to try a request that fails in this way. */
function attemptsFor(error: NodeJS.ErrnoException, request: S3Request, most: number): number {
  if (!(error instanceof S3Error)) return TLS_FAULT.test(String(error.code)) ? 1 : most;
  if (error.code === 'Credentials') return Math.min(most, LOOK_UPS);
  // After a conflict a PUT may be sent again, but an upload in parts has to start anew.
  if (error.code === 'ConditionalRequestConflict') return request.method === 'PUT' ? most : 1;
  return TRANSIENT_CODE.test(error.code) || TRANSIENT_STATUS.has(Number(error.status)) ? most : 1;
}

/**
 * Gets an answer out of S3: in the bucket's own region, with credentials where it needs them, and again after a
 * transient fault. A client serves one set of AWS settings, so nothing that it remembers can outlast them.
 */
class S3Client {
  readonly settings: AwsSettings;
  /** The first bytes of objects that were read lately. The key holds the ETag, so an entry is never stale. */
  readonly heads = new Map<string, Buffer>();
  private readonly buckets = new Map<string, Bucket>();

  constructor(settings: AwsSettings) {
    this.settings = settings;
  }

  async ask<Result>(request: S3Request, read: ReadAnswer<Result>): Promise<Result> {
    const { settings } = this;
    const bucket = this.bucketAt(request.address);
    const isReading = request.method === 'GET' || request.method === 'HEAD';
    let hasMoved = false;
    let deniedUnsigned = 0;
    for (let failures = 0; ; ) {
      const { region } = bucket;
      try {
        // Looking for the machine's role takes seconds where there is none, so a bucket is first read as a public one.
        const isSigned = bucket.needsCredentials || !isReading;
        const credentials = isSigned ? await settings.credentials(deniedUnsigned > 0) : undefined;
        const response = await send(request, settings, region, credentials);
        const refuse = (xml: string) => refusal(request, response, xml, credentials);
        if (Number(response.statusCode) < 300) return await read(response, refuse);
        const xml = String(await buffer(response));
        const rightRegion = response.headers['x-amz-bucket-region'] ?? fieldOf(xml, 'Region');
        if (isRegion(rightRegion) && rightRegion !== region && !hasMoved) {
          bucket.region = rightRegion;
          hasMoved = true;
        } else if (response.statusCode === 403 && !credentials && ++deniedUnsigned < LOOK_UPS) {
          bucket.needsCredentials = true;
        } else throw refuse(xml);
      } catch (caught) {
        const error = caught as NodeJS.ErrnoException;
        // An error with a path is about the local file that was being sent.
        if (request.signal?.aborted || error.path || error instanceof UsageError) throw error;
        if (++failures < attemptsFor(error, request, settings.attempts)) await backOff(failures, request.signal);
        else if (error instanceof S3Error) throw error;
        else throw unreachable(request, locate(request.address, region, settings.endpoint).server.host, error);
      }
    }
  }

  private bucketAt(address: string): Bucket {
    const { region, namesCredentials } = this.settings;
    const name = parseAddress(address).bucket;
    const bucket = this.buckets.get(name) ?? { region, needsCredentials: namesCredentials };
    this.buckets.set(name, bucket);
    return bucket;
  }
}

/** The settings come from the process's environment, so the process owns the client. */
let shared: { environment: string; client: Promise<S3Client> } | undefined;

/** A new client is made when the AWS variables have changed, as they may between the runs of one program. */
export function s3Client(): Promise<S3Client> {
  const environment = JSON.stringify(Object.entries(process.env).filter(([name]) => name.startsWith('AWS_')));
  if (shared?.environment !== environment)
    shared = { environment, client: readSettings().then((settings) => new S3Client(settings)) };
  return shared.client;
}

/** The answer with its body still to be read. */
export const streamedAnswer = async (request: S3Request): Promise<IncomingMessage> =>
  (await s3Client()).ask(request, async (response) => response);

export const wholeAnswer = async (request: S3Request): Promise<{ response: IncomingMessage; body: Buffer }> =>
  (await s3Client()).ask(request, async (response) => ({ response, body: await buffer(response) }));

const LISTS = new Set(['Contents', 'CommonPrefixes', 'Upload']);

/** What the element `root` of an XML answer holds. */
export async function xmlAnswer<Answer>(request: S3Request, root: string): Promise<Answer> {
  const { XMLParser } = await import('fast-xml-parser');
  const isArray = (tag: string) => LISTS.has(tag);
  const parser = new XMLParser({ parseTagValue: false, trimValues: false, htmlEntities: true, isArray });
  return (await s3Client()).ask(request, async (response, refuse) => {
    const xml = String(await buffer(response));
    // S3 sends status 200 and white space while it works. The answer may then end in an error, or in nothing.
    if (xml.includes('<Error>')) throw refuse(xml);
    if (/^\s*(<\?xml[^>]*>\s*)?$/.test(xml))
      throw new S3Error(`S3 gave a blank answer for ${subjectOf(request)}.`, 'BlankAnswer');
    if (new RegExp(`(</${root}>|<${root}[^>]*/>)\\s*$`).test(xml)) return parser.parse(xml)[root];
    throw notS3(subjectOf(request));
  });
}
