"""Runs a job of common/plain.py on RDDs."""

from itertools import chain
from operator import itemgetter

from plain import JOBS, csv_line, line_mapper, read_countries


def write(spark, data, name, answer):
    job, context = JOBS[name], spark.sparkContext
    side = context.broadcast(job.side_file and read_countries(f"{data}/{job.side_file}"))

    def pairs_of(file):
        lines = context.textFile(f"{data}/{file}")
        return lines.mapPartitions(lambda part: chain.from_iterable(map(line_mapper(JOBS[name], file, side.value), part)))

    pairs = context.union([pairs_of(file) for file in job.mappers])
    partitions = 2 * context.defaultParallelism
    if job.combiner:
        groups = pairs.reduceByKey(job.combiner, partitions).mapValues(lambda value: [value])
    else:
        groups = pairs.groupByKey(partitions)
    if job.sorts_values:
        groups = groups.mapValues(lambda values: sorted(values, key=itemgetter(0)))
    lines = groups.flatMap(lambda group: job.reducer(*group)).map(csv_line)
    lines.mapPartitions(lambda part: chain([job.columns], part)).saveAsTextFile(answer)
