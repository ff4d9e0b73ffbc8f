// Moves a file's bytes through whichever data node the name node chooses, and through another if that one fails.
import { lookup } from 'node:dns/promises';
import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { hadoopError } from './hadoop-config.ts';
import { askNameNode, causeOf, type Method, type Query, refusal, send } from './name-node.ts';

export const ATTEMPTS = 6;
const AVOID_FOR_MS = 60_000;
/** What any other data node would say too. */
const LASTING_REFUSAL = /AccessControl|Security|FileNotFound|AlreadyExists|NotDirectory|Quota|Illegal|InvalidPath/;

/** When each data node last failed, by its host name. */
const failures = new Map<string, number>();

export const brokeOff = (address: string, cause: string): Error =>
  hadoopError(`The transfer of ${address} broke off (${cause}).`);

/** The first retry goes to another data node, so it need not wait. */
export const pauseBeforeRetry = (failed: number): Promise<void> => sleep(100 * (2 ** (failed - 1) - 1));

/** The name node redirects to a host name and a web port, but knows whom to leave out only by IP address. */
async function nodesToAvoid(): Promise<string> {
  const hosts = [...failures].filter(([, time]) => Date.now() - time < AVOID_FOR_MS).map(([host]) => host);
  const found = await Promise.all(hosts.map((host) => lookup(host, 4).catch(() => ({ address: host }))));
  return found.map(({ address }) => address).join();
}

/** The name node refuses if every replica is left out. Then those that failed get another chance. */
async function askForDataNode(method: Method, address: string, query: Query): Promise<IncomingMessage> {
  const excludedatanodes = await nodesToAvoid();
  if (!excludedatanodes) return askNameNode(method, address, query);
  return askNameNode(method, address, { ...query, excludedatanodes }).catch((error) => {
    if (error.code === 'EHADOOP') throw error;
    return askNameNode(method, address, query);
  });
}

/** An interruption, or a fault of the local file. */
const isOurOwn = ({ name, path, code }: NodeJS.ErrnoException): boolean =>
  name === 'AbortError' || path !== undefined || /^(ENOSPC|EDQUOT|EFBIG|EIO|EISDIR)$/.test(String(code));

/** Reads a file, or writes `body` to it. `take` gets the answer, and gets another if it fails in reading that one. */
export async function transfer<Result>(
  address: string,
  query: Query,
  take: (response: IncomingMessage) => Promise<Result>,
  body?: () => Readable,
): Promise<Result> {
  const method = body ? 'PUT' : 'GET';
  const failure = (describe: (cause: string) => Error) => (error: Error) => {
    throw isOurOwn(error) ? error : describe(causeOf(error));
  };
  const takeWhole = (response: IncomingMessage) => take(response).catch(failure((cause) => brokeOff(address, cause)));

  async function throughDataNode(url: URL): Promise<Result> {
    const response = await send(url, method, body?.()).catch(
      failure((cause) => hadoopError(`Cannot reach the data node for ${address} at ${url.host} (${cause}).`)),
    );
    if (Number(response.statusCode) >= 300) throw await refusal(response, address, url);
    response.once('error', (error) => isOurOwn(error) || failures.set(url.hostname, Date.now()));
    return takeWhole(response);
  }

  for (let attempt = 1; ; attempt++) {
    const answer = await askForDataNode(method, address, query);
    const { location } = answer.headers;
    if (!location && body) throw hadoopError(`${address}: the name node named no data node to write to.`);
    // A gateway such as HttpFS answers a read itself.
    if (!location) return takeWhole(answer);
    answer.resume();
    const url = new URL(location);
    try {
      return await throughDataNode(url);
    } catch (caught) {
      const error = caught as NodeJS.ErrnoException;
      if (isOurOwn(error) || LASTING_REFUSAL.test(String(error.code)) || attempt === ATTEMPTS) throw error;
      failures.set(url.hostname, Date.now());
      await pauseBeforeRetry(attempt);
    }
  }
}
