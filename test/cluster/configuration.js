// The cluster's configuration files. Apart from addresses and folders, most settings only cut waiting.
import fs from 'node:fs';
import path from 'node:path';
import { jars, javaOptions } from './distribution.js';

/** main.js sets the variable for the daemons and for the command. */
export const hasThreeHosts = process.env.MILLRACE_CLUSTER_HOSTS === '3';
export const MASTER = hasThreeHosts ? 'master' : '127.0.0.1';
export const WORKERS = ['worker1', 'worker2', 'worker3'];
export const NAME_NODE_WEB = `${MASTER}:9870`;
export const RESOURCE_MANAGER_WEB = `${MASTER}:8088`;

const LOGGING = `log4j.rootLogger=INFO,console
log4j.appender.console=org.apache.log4j.ConsoleAppender
log4j.appender.console.target=System.err
log4j.appender.console.layout=org.apache.log4j.PatternLayout
log4j.appender.console.layout.ConversionPattern=%d{ISO8601} %p %c{2}: %m%n
log4j.logger.org.apache.hadoop.util.NativeCodeLoader=ERROR
`;

/** Hadoop fills this in from a system property, so that each worker has folders of its own. */
const NODE = '$'.concat('{node}');
const inContainer = `${javaOptions} -cp ${jars}:$CLASSPATH`;

const sites = (folder) => ({
  'core-site': {
    'fs.defaultFS': `hdfs://${MASTER}:8020`,
    'hadoop.tmp.dir': path.join(folder, NODE, 'data'),
    'hadoop.security.group.mapping': 'org.apache.hadoop.security.NullGroupsMapping',
  },
  'hdfs-site': {
    'dfs.namenode.http-address': NAME_NODE_WEB,
    'dfs.namenode.safemode.extension': 0,
    'dfs.namenode.edits.noeditlogchannelflush': true,
    'dfs.namenode.file.close.num-committed-allowed': 1,
    'dfs.client.block.write.locateFollowingBlock.initial.delay.ms': 10,
    // Small, so that the name node has to put a listing together from several pages.
    'dfs.ls.limit': 20,
  },
  'yarn-site': {
    'yarn.resourcemanager.hostname': MASTER,
    'yarn.resourcemanager.webapp.address': RESOURCE_MANAGER_WEB,
    'yarn.resourcemanager.nodemanagers.heartbeat-interval-ms': 100,
    'yarn.scheduler.minimum-allocation-mb': 128,
    'yarn.client.application-client-protocol.poll-interval-ms': 50,
    'yarn.application.classpath': jars,
    'yarn.nodemanager.local-dirs': path.join(folder, NODE, 'local'),
    'yarn.nodemanager.log-dirs': path.join(folder, NODE, 'logs'),
    'yarn.nodemanager.aux-services': 'mapreduce_shuffle',
    'yarn.nodemanager.resource.memory-mb': 4096,
    'yarn.nodemanager.disk-health-checker.max-disk-utilization-per-disk-percentage': 100,
    'yarn.nodemanager.env-whitelist': 'JAVA_HOME,HADOOP_CONF_DIR,HADOOP_HOME,PATH,LANG,TZ',
  },
  'mapred-site': {
    'mapreduce.framework.name': 'yarn',
    'mapreduce.application.classpath': jars,
    'mapreduce.task.io.sort.mb': 16,
    'mapreduce.job.reduce.slowstart.completedmaps': 1,
    'mapreduce.client.submit.file.replication': 1,
    'mapreduce.client.progressmonitor.pollinterval': 100,
    'mapreduce.client.completion.pollinterval': 100,
    'mapreduce.admin.map.child.java.opts': inContainer,
    'mapreduce.admin.reduce.child.java.opts': inContainer,
    'yarn.app.mapreduce.am.admin-command-opts': inContainer,
    'yarn.app.mapreduce.am.scheduler.heartbeat.interval-ms': 100,
  },
  'capacity-scheduler': {
    'yarn.scheduler.capacity.root.queues': 'default',
    'yarn.scheduler.capacity.root.default.capacity': 100,
    'yarn.scheduler.capacity.maximum-am-resource-percent': 0.5,
    'yarn.scheduler.capacity.node-locality-delay': -1,
  },
});

/** Everything shares one address, and whatever only costs time is off. */
const ONE_HOST = {
  'hdfs-site': {
    'dfs.replication': 1,
    'dfs.datanode.address': '127.0.0.1:0',
    'dfs.datanode.http.address': '127.0.0.1:0',
    'dfs.datanode.ipc.address': '127.0.0.1:0',
    'dfs.datanode.hostname': 'localhost',
  },
  'yarn-site': {
    'yarn.nodemanager.hostname': 'localhost',
    'yarn.nodemanager.address': 'localhost:0',
    'yarn.nodemanager.localizer.address': 'localhost:0',
    'yarn.nodemanager.webapp.address': 'localhost:0',
    'yarn.nodemanager.vmem-check-enabled': false,
    'yarn.nodemanager.pmem-check-enabled': false,
    'yarn.nodemanager.container-monitor.enabled': false,
  },
  'mapred-site': {
    'mapreduce.shuffle.port': 0,
    'mapreduce.map.speculative': false,
    'mapreduce.reduce.speculative': false,
    // A small job with one reducer at most runs its tasks inside the application master's container.
    'mapreduce.job.ubertask.enable': true,
    'yarn.app.mapreduce.am.resource.mb': 2048,
  },
};

/** Memory checks, speculation and uber mode are as Hadoop has them. A dead node manager is given up on sooner. */
const THREE_HOSTS = {
  'core-site': { 'ipc.client.connect.max.retries': 3 },
  'hdfs-site': { 'dfs.replication': 2 },
  'yarn-site': {
    'yarn.nm.liveness-monitor.expiry-interval-ms': 45_000,
    'yarn.client.nodemanager-connect.max-wait-ms': 10_000,
    'yarn.client.nodemanager-connect.retry-interval-ms': 2000,
  },
  'mapred-site': { 'mapreduce.client.submit.file.replication': 2, 'mapreduce.reduce.shuffle.connect.timeout': 15_000 },
};

/** Writes the configuration of a cluster that keeps its data in `folder`, and returns where it is. */
export function configure(folder) {
  const conf = path.join(folder, 'conf');
  // The daemons serve WebHDFS only if these exist. In a distribution they hold the status pages.
  for (const name of ['hdfs', 'datanode', 'static'])
    fs.mkdirSync(path.join(conf, 'webapps', name), { recursive: true });
  fs.writeFileSync(path.join(conf, 'log4j.properties'), LOGGING);
  for (const [site, properties] of Object.entries(sites(folder))) {
    const ofForm = (hasThreeHosts ? THREE_HOSTS : ONE_HOST)[site];
    const lines = Object.entries({ ...properties, ...ofForm }).map(([name, value]) => {
      const text = String(value).replaceAll('&', '&amp;').replaceAll('<', '&lt;');
      return `  <property><name>${name}</name><value>${text}</value></property>\n`;
    });
    fs.writeFileSync(path.join(conf, `${site}.xml`), `<configuration>\n${lines.join('')}</configuration>\n`);
  }
  return conf;
}
