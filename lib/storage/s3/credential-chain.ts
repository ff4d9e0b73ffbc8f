import { defaultProvider } from '@aws-sdk/credential-provider-node';
import { S3Error } from './address.ts';

/** Profiles, roles, single sign-on, containers and EC2. If none `isExpected`, finding none is no failure. */
export function credentialChain(profile: string | undefined, region: string, isExpected: boolean) {
  // The warning is about releases later than the one that is built in.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const provider = defaultProvider({ profile, ignoreCache: true, parentClientConfig: { region: async () => region } });
  let hasNone = false;
  return async () => {
    try {
      return hasNone ? undefined : await provider();
    } catch (error) {
      hasNone = !isExpected;
      if (hasNone) return undefined;
      const cause = (error as Error).message.replace(/\.$/, '');
      throw new S3Error(
        `The AWS settings give no credentials for the profile "${profile ?? 'default'}": ${cause}.`,
        'Credentials',
      );
    }
  };
}
