import { MillraceError, UsageError } from '../../../core/support/errors.ts';

/** The key is taken as written: `%`, `?`, `..` and `//` mean nothing special. */
export function parseAddress(address: string): { bucket: string; key: string } {
  const [, bucket = '', key = ''] = /^s3:\/\/([^/]*)\/?(.*)$/s.exec(address) ?? [];
  if (/^[a-z\d][\w.-]*$/i.test(bucket)) return { bucket, key };
  // The address is not repeated, as it may hold a secret.
  throw new UsageError(
    'An S3 address is s3://BUCKET/KEY, with no wildcard, port or password in the bucket. ' +
      'Credentials and the endpoint come from the AWS settings.',
  );
}

/** What the keys in a folder start with. */
export function prefixOf(folder: string): string {
  const { key } = parseAddress(folder);
  return key === '' || key.endsWith('/') ? key : `${key}/`;
}

export const bucketOf = (address: string): string => `s3://${parseAddress(address).bucket}`;

export const addressIn = (folder: string, name: string): string => `${bucketOf(folder)}/${prefixOf(folder)}${name}`;

export interface Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
  expiration?: Date;
}

export class S3Error extends MillraceError {
  /** S3's name for the refusal, or Node's for a failure of the network. */
  readonly code: string;
  readonly status?: number;

  constructor(message: string, code: string, status?: number) {
    super(message);
    this.code = code;
    this.status = status;
  }
}

export const statusOf = (error: unknown): number | undefined => (error instanceof S3Error ? error.status : undefined);
