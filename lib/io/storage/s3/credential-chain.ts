import { defaultProvider } from '@aws-sdk/credential-provider-node';
import { type Credentials, S3Error } from './address.ts';

/** Looks in profiles, roles, single sign-on, containers and EC2. Finding nothing is an error only if `isExpected`. */
export function credentialChain(
  profile: string | undefined,
  region: string,
  isExpected: boolean,
): (lookAgain?: boolean) => Promise<Credentials | undefined> {
  // The SDK warns that its future releases will drop this Node.js, which does not concern the one that is bundled.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const newProvider = () =>
    defaultProvider({ profile, ignoreCache: true, parentClientConfig: { region: async () => region } });
  let provider = newProvider();
  let hasNone = false;
  return async (lookAgain = false) => {
    if (hasNone && !lookAgain) return undefined;
    // A provider remembers what it tried, so a second look needs a new one.
    if (hasNone) provider = newProvider();
    hasNone = false;
    try {
      return await provider();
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
