// Moves a file's bytes through whichever data node the name node chooses, and through another if that one fails.
import { lookup } from 'node:dns/promises';
import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { currentCluster, hadoopError } from './hadoop-config.ts';
import { askNameNode, causeOf, type Method, type Query, refusal, send } from './name-node.ts';

export const ATTEMPTS = 6;
const AVOID_FOR_MS = 60_000;
/** Refusals that any other data node would give too. */
const LASTING_REFUSAL = /AccessControl|Security|FileNotFound|AlreadyExists|NotDirectory|Quota|Illegal|InvalidPath/;

export const brokeOff = (address: string, cause: string): Error =>
  hadoopError(`The transfer of ${address} broke off (${cause}).`);

/** The first retry goes to another data node, so it need not wait. */
export const pauseBeforeRetry = (failed: number): Promise<void> => sleep(100 * (2 ** (failed - 1) - 1));

/** The name node redirects to host names, but takes the data nodes to leave out only as IP addresses. */
async function nodesToAvoid(): Promise<string> {
  const hosts = [...currentCluster().dataNodeFailures]
    .filter(([, time]) => Date.now() - time < AVOID_FOR_MS)
    .map(([host]) => host);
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

/** An interruption or a fault of the local file, for which no data node is to blame. */
const isLocalFault = ({ name, path, code }: NodeJS.ErrnoException): boolean =>
  name === 'AbortError' || path !== undefined || /^(ENOSPC|EDQUOT|EFBIG|EIO|EISDIR)$/.test(String(code));

/** Reads a file, or writes `body` to it. `take` reads the answer. If that fails, it is called again with another data node's. */
export async function transfer<Result>(
  address: string,
  query: Query,
  take: (response: IncomingMessage) => Promise<Result>,
  body?: () => Readable,
): Promise<Result> {
  const failures = currentCluster().dataNodeFailures;
  const method = body ? 'PUT' : 'GET';
  const failure = (describe: (cause: string) => Error) => (error: Error) => {
    throw isLocalFault(error) ? error : describe(causeOf(error));
  };
  const takeWhole = (response: IncomingMessage) => take(response).catch(failure((cause) => brokeOff(address, cause)));

  async function throughDataNode(url: URL): Promise<Result> {
    const response = await send(url, method, body?.()).catch(
      failure((cause) => hadoopError(`Cannot reach the data node for ${address} at ${url.host} (${cause}).`)),
    );
    if (Number(response.statusCode) >= 300) throw await refusal(response, address, url);
    response.once('error', (error) => isLocalFault(error) || failures.set(url.hostname, Date.now()));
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
      if (isLocalFault(error) || LASTING_REFUSAL.test(String(error.code)) || attempt === ATTEMPTS) throw error;
      failures.set(url.hostname, Date.now());
      await pauseBeforeRetry(attempt);
    }
  }
}
