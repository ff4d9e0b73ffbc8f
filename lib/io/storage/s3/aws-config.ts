// The usual AWS settings: the environment first, then the profile in ~/.aws.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { UsageError } from '../../../core/support/errors.ts';
import type { Credentials } from './address.ts';

export interface AwsSettings {
  region: string;
  /** A server other than Amazon's. */
  endpoint?: URL;
  certificates?: Buffer;
  attempts: number;
  /** Whether the settings name a source of credentials. If not, only the machine's own role is left to try. */
  namesCredentials: boolean;
  /** They are renewed when they expire. If none were found, it looks again only when asked to. */
  credentials(lookAgain?: boolean): Promise<Credentials | undefined>;
}

type Profile = Record<string, string | undefined>;

const USUAL_ATTEMPTS = 8;
const SOURCES_IN_PROFILE = /^(aws_access_key_id|role_arn|credential_process|sso_|login_session)/;
const SOURCES_IN_ENVIRONMENT = /^AWS_(WEB_IDENTITY_TOKEN_FILE|CONTAINER_CREDENTIALS_\w+_URI)$/;

async function readProfile(name: string | undefined): Promise<Profile> {
  const { AWS_CONFIG_FILE, AWS_SHARED_CREDENTIALS_FILE } = process.env;
  const hasFiles = AWS_CONFIG_FILE || AWS_SHARED_CREDENTIALS_FILE || fs.existsSync(path.join(os.homedir(), '.aws'));
  const sections = hasFiles ? await (await import('./profiles.ts')).parseKnownFiles({ ignoreCache: true }) : {};
  if (name && name !== 'default' && !sections[name])
    throw new UsageError(`AWS_PROFILE is "${name}", but the AWS config and credentials files have no such profile.`);
  const profile = sections[name ?? 'default'] ?? {};
  return { ...profile, ...sections[`services.${profile.services}`] };
}

function endpointOf(profile: Profile): URL | undefined {
  const { AWS_ENDPOINT_URL_S3, AWS_ENDPOINT_URL, AWS_IGNORE_CONFIGURED_ENDPOINT_URLS: isIgnored } = process.env;
  const given = AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL || profile['s3.endpoint_url'] || profile.endpoint_url;
  if (!given || (isIgnored ?? profile.ignore_configured_endpoint_urls) === 'true') return undefined;
  if (/^https?:\/\//i.test(given) && URL.canParse(given)) return new URL(given);
  throw new UsageError('The S3 endpoint (AWS_ENDPOINT_URL or endpoint_url) must be an http:// or https:// address.');
}

function keysInEnvironment(): Credentials | undefined {
  const accessKeyId = process.env.AWS_ACCESS_KEY_ID?.trim();
  const secretAccessKey = process.env.AWS_SECRET_ACCESS_KEY?.trim();
  if (!accessKeyId && !secretAccessKey) return undefined;
  if (!accessKeyId || !secretAccessKey)
    throw new UsageError('Only one of AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY is set. Set both, or neither.');
  const expires = Date.parse(process.env.AWS_CREDENTIAL_EXPIRATION ?? '');
  const sessionToken = process.env.AWS_SESSION_TOKEN?.trim() || undefined;
  return { accessKeyId, secretAccessKey, sessionToken, expiration: expires ? new Date(expires) : undefined };
}

/** AWS's own chain takes long to load, so it is left for roles, single sign-on and the like. */
function credentialsFor(profileName: string | undefined, profile: Profile, region: string) {
  const keys = keysInEnvironment();
  if (keys) return { namesCredentials: true, credentials: async () => keys };
  const namesCredentials =
    Object.keys(profile).some((name) => SOURCES_IN_PROFILE.test(name)) ||
    Object.entries(process.env).some(([name, value]) => value && SOURCES_IN_ENVIRONMENT.test(name));
  let chain: Promise<AwsSettings['credentials']> | undefined;
  const credentials = async (lookAgain?: boolean) => {
    chain ??= import('./credential-chain.ts').then(({ credentialChain }) =>
      credentialChain(profileName, region, namesCredentials),
    );
    return (await chain)(lookAgain);
  };
  return { namesCredentials, credentials };
}

export async function readSettings(): Promise<AwsSettings> {
  const { env } = process;
  const profileName = env.AWS_PROFILE || env.AWS_DEFAULT_PROFILE || undefined;
  const profile = await readProfile(profileName);
  const region = env.AWS_REGION || env.AWS_DEFAULT_REGION || profile.region || 'us-east-1';
  if (!isRegion(region)) throw new UsageError(`"${region}" is not the name of an AWS region. See AWS_REGION.`);
  const bundle = env.AWS_CA_BUNDLE || profile.ca_bundle;
  return {
    region,
    endpoint: endpointOf(profile),
    certificates: bundle ? fs.readFileSync(bundle) : undefined,
    attempts: Number(env.AWS_MAX_ATTEMPTS || profile.max_attempts) || USUAL_ATTEMPTS,
    ...credentialsFor(profileName, profile, region),
  };
}

export const isRegion = (name: unknown): name is string => typeof name === 'string' && /^[\w-]+$/.test(name);
