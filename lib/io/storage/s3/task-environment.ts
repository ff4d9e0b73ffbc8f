// How tasks on other machines get this machine's S3 settings.
import { plural } from '../../../core/support/sizes.ts';
import type { Credentials } from './address.ts';
import { s3Client } from './client.ts';

/** Tasks get a copy of the credentials, which they cannot renew. */
function expiryWarning({ expiration }: Credentials): string {
  const minutes = expiration && Math.max(0, Math.round((expiration.getTime() - Date.now()) / 60_000));
  const when = minutes === undefined ? 'expire' : `expire in ${plural(minutes, 'minute')}`;
  return (
    `Your AWS session credentials ${when}, and tasks on Hadoop cannot renew them. ` +
    "A task that uses S3 after that will fail. For a long job, get a longer session or give the cluster's machines a role."
  );
}

/** If the settings name no credentials, none are sent, and each task uses its own machine's role. */
export async function environmentForTasks(): Promise<{ variables: Record<string, string>; warning?: string }> {
  const { region, endpoint, attempts, namesCredentials, credentials } = (await s3Client()).settings;
  const keys = namesCredentials ? await credentials() : undefined;
  const variables = Object.entries({
    AWS_REGION: region,
    AWS_ENDPOINT_URL_S3: endpoint?.href,
    AWS_MAX_ATTEMPTS: String(attempts),
    AWS_EC2_METADATA_DISABLED: process.env.AWS_EC2_METADATA_DISABLED,
    AWS_ACCESS_KEY_ID: keys?.accessKeyId,
    AWS_SECRET_ACCESS_KEY: keys?.secretAccessKey,
    AWS_SESSION_TOKEN: keys && (keys.sessionToken ?? ''),
  }).flatMap(([name, value]) => (value === undefined ? [] : [[name, value]]));
  return { variables: Object.fromEntries(variables), warning: keys?.sessionToken && expiryWarning(keys) };
}
