// How large a container has to be, which holds Hadoop's JVM and a Node.js process.

import { UsageError } from '../core/support/errors.ts';
import { MB } from '../core/support/sizes.ts';
import { largestWasmMemory } from '../core/workers/address-space.ts';
import { hadoopProperties, positiveProperty } from '../io/storage/hdfs/hadoop-config.ts';

/** Sizes here are in megabytes, except `memory`, which is --memory in bytes. */
const NODE_OVERHEAD = 128;
/** Address space that each process reserves beyond its heap, and never fills. YARN counts it all the same. */
const NODE_RESERVES = 1150;
const JVM_RESERVES = 900;
/** The WebAssembly memories that can grow: two of zstd's, one of Snappy's, and one if the job calls `fetch`. */
const WASM_MEMORIES = 4;
const LARGEST_CONTAINER = 'yarn.scheduler.maximum-allocation-mb';
const USUAL_LARGEST_CONTAINER = 8192;

/** Left alone, the JVM reserves over a gigabyte for classes and compiled code. */
const JVM_FLAGS = '-XX:+IgnoreUnrecognizedVMOptions -XX:CompressedClassSpaceSize=128m -XX:ReservedCodeCacheSize=96m';

/** YARN kills a container whose virtual size is over this many times its memory. */
function virtualRatio(): number {
  const isChecked = hadoopProperties().get('yarn.nodemanager.vmem-check-enabled') !== 'false';
  return isChecked ? positiveProperty('yarn.nodemanager.vmem-pmem-ratio', 2.1) : Number.POSITIVE_INFINITY;
}

/** As in Hadoop, the last -Xmx counts. */
function heapIn(javaOptions: string): number | undefined {
  const [, size, unit] = [...javaOptions.matchAll(/(?:^|\s)-Xmx(\d+)([gmk]?)(?=\s|$)/gi)].at(-1) ?? [];
  return size ? Math.ceil((Number(size) * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit.toLowerCase())) / MB) : undefined;
}

function propertiesFor(
  kind: 'map' | 'reduce',
  memory: number,
  given: Record<string, string>,
): [string, string | number][] {
  const properties = hadoopProperties();
  const sizeName = `mapreduce.${kind}.memory.mb`;
  const optionsName = `mapreduce.${kind}.java.opts`;
  const options = properties.get(optionsName) ?? properties.get('mapred.child.java.opts') ?? '';
  const adminOptions = properties.get(`mapreduce.admin.${kind}.child.java.opts`) ?? '';
  const heapShare = positiveProperty('mapreduce.job.heap.memory-mb.ratio', 0.8);
  const configuredHeap = heapIn(`${adminOptions} ${options}`);
  const usual = positiveProperty(sizeName, configuredHeap ? Math.ceil(configuredHeap / heapShare) : 1024);

  const node = Math.ceil(memory / MB) + NODE_OVERHEAD;
  const isWholeSizeGiven = Number(given[sizeName]) > 0;
  const jvm = isWholeSizeGiven ? Math.max(usual - node, usual / 4) : usual;
  const heap = configuredHeap ?? Math.ceil(jvm * heapShare);
  const virtual = heap + JVM_RESERVES + node + NODE_RESERVES + WASM_MEMORIES * largestWasmMemory(memory);
  return [
    [sizeName, isWholeSizeGiven ? usual : Math.max(jvm + node, Math.ceil(virtual / virtualRatio()))],
    [optionsName, [JVM_FLAGS, options, configuredHeap ? '' : `-Xmx${heap}m`].filter(Boolean).join(' ')],
  ];
}

/** The properties that add room for Node.js to what the cluster gives the JVM. `given` are the user's own. */
export const containerProperties = (memory: number, given: Record<string, string>): Record<string, string | number> =>
  Object.fromEntries([...propertiesFor('map', memory, given), ...propertiesFor('reduce', memory, given)]);

/**
 * YARN ends a job that asks for more than its largest container. Throws if the configuration sets a limit that is too
 * low. If it sets none, the cluster may still have its own, so a request over YARN's default only gets a warning.
 */
export function checkContainerSize(
  memory: number,
  given: Record<string, string>,
  warn: (message: string) => void,
): void {
  const properties = containerProperties(memory, given);
  const size = Math.max(...['map', 'reduce'].map((kind) => Number(properties[`mapreduce.${kind}.memory.mb`])));
  const limit = positiveProperty(LARGEST_CONTAINER, USUAL_LARGEST_CONTAINER);
  if (size <= limit) return;
  const need = `Each task asks YARN for ${size} MB, to hold Hadoop's JVM and --memory`;
  const advice = 'Lower --memory, or mapreduce.map.memory.mb and mapreduce.reduce.memory.mb.';
  if (hadoopProperties().has(LARGEST_CONTAINER))
    throw new UsageError(`${need}, but ${LARGEST_CONTAINER} is ${limit}. ${advice}`);
  warn(`${need}. YARN will refuse that unless the cluster has raised ${LARGEST_CONTAINER} from ${limit}. ${advice}`);
}
