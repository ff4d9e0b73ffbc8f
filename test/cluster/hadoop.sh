#!/bin/sh
# bin/hadoop, which the Maven artifacts lack. Like the distribution's, it only chooses one of Hadoop's main classes.
home=$(cd "$(dirname "$0")/.." && pwd)
command=${1:?usage: hadoop fs|jar|version|CLASSNAME [arguments]}
shift
case $command in
  fs) class=org.apache.hadoop.fs.FsShell ;;
  jar) class=org.apache.hadoop.util.RunJar ;;
  version) class=org.apache.hadoop.util.VersionInfo ;;
  *) class=$command ;;
esac
# The jars come first, as the class archive requires.
exec "$JAVA_HOME/bin/java" -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:-UsePerfData \
  -XX:SharedArchiveFile="$home/classes.jsa" -Xmx512m -Djava.net.preferIPv4Stack=true \
  --add-opens=java.base/java.lang=ALL-UNNAMED -Dhadoop.home.dir="$home" $HADOOP_CLIENT_OPTS \
  -cp "$home/share/hadoop/common/lib/*:$HADOOP_CONF_DIR" "$class" "$@"
